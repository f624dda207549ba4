use systolica_signal::Sink;

use crate::support::*;

pub const COE: &str = "; taps\r\nMEMORY_INITIALIZATION_RADIX = 16; hex\r\nmemory_initialization_vector = 64,\r\n\
                       ; the rest\r\nfE70 0001\r\n, 8000;\r\n";
pub const MIF: &str = "% a block\nof comment %\nDEPTH = 8; -- words\nwidth=12;\nADDRESS_RADIX = BIN;\nDATA_RADIX = HEX;\n\
                       CONTENT\nBEGIN\n[000..101] : 1 2;\n011 : FFF 7; % two %\n111:800;\nEND ;\n";

#[test]
fn each_spelling_gives_the_same_codes() {
    let codes_in =
        |name, text: &str| codes(&open_with(name, text, hex("I1F15")).unwrap(), format("I1F15")).concat();
    let binary = "0000000001100100\n1111111001110000\n0000000000000001\n1000000000000000\n";
    let mif = |radix, words| format!("WIDTH=16;DEPTH=4;DATA_RADIX={radix};CONTENT BEGIN 0:{words};END;");
    for (name, text) in [
        ("a.mem", "@0100\n0064 fe70 0001\n8000 // last\n".into()),
        ("a.MEM", "64\nFE70\n1\n8000\n".into()),
        ("a.mem", binary.into()),
        ("a.mif", binary.into()),
        ("a.coe", COE.into()),
        ("a.coe", format!("memory_initialization_radix=2;\nmemory_initialization_vector=\n{binary};")),
        ("a.coe", "radix=10; coefdata=100,-400,1,32768;\nother = 1;\n".into()),
        ("a.mif", mif("DEC", "100 -400 1 -32768")),
        ("a.mif", mif("UNS", "100 65136 1 32768")),
        ("a.mif", mif("OCT", "144 177160 1 100000")),
    ] {
        assert_eq!(codes_in(name, &text), [100, -400, 1, -32768], "{text}");
    }
    assert_eq!(codes_in("a.coe", "radix=16;\ncoefficient_width=10;\ncoefdata=3ff,1;"), [-1, 1]);
}

#[test]
fn mif_addresses_may_overlap_and_leave_holes() {
    let source = open("a.mif", MIF).unwrap();
    assert_eq!(table(&source).concat(), [1.0, 2.0, 1.0, -1.0, 7.0, 2.0, 0.0, -2048.0]);
    assert!(source.notes()[0].starts_with("1 word of 8") && source.warnings()[0].contains("U12F0"));
    let unsigned = open_with("a.mif", MIF, hex("U8F4")).unwrap();
    assert_eq!((table(&unsigned)[7][0], unsigned.warnings()), (128.0, &[][..]));
}

#[test]
fn decimal_coefficients_need_no_format() {
    assert_eq!(table(&open("a.coe", "radix=10;\ncoefdata=3,-4;").unwrap()), [[3.0], [-4.0]]);
    assert_eq!(
        table(&open_with("a.coe", "radix=10;\ncoefdata=1,-.5;", hex("I2F6")).unwrap()),
        [[1.0], [-0.5]]
    );
    assert!(open("a.coe", "radix=10;\ncoefdata=3,-4").unwrap().warnings()[0].contains("cut short"));
}

#[test]
fn bad_files_are_refused() {
    assert_refused(open("a.mem", "00\n"), &["--in-format"]);
    assert_refused(open("a.coe", COE), &["--in-format"]);
    for (name, text, parts) in [
        ("a.coe", COE.replace("0001", "00g1"), ["line 5", "not a hex code"]),
        ("a.coe", COE.replace("0001", "10001"), ["line 5", "more bits"]),
        ("a.coe", COE.replace("16", "3"), ["line 2", "no radix"]),
        ("a.coe", "1,2\n".into(), ["a.coe", "coefdata"]),
        ("a.mif", MIF.replace("111:", "1000:"), ["line 11", "DEPTH of 8"]),
        ("a.mif", MIF.replace("FFF", "1FFF"), ["line 10", "WIDTH of 12"]),
        ("a.mif", MIF.replace("END ;", ""), ["a.mif", "END"]),
        ("a.mif", MIF.replace("= 8", "= 99999999"), ["line 3", "16777216"]),
    ] {
        assert_refused(open_with(name, text, hex("I1F15")), &parts);
    }
}

#[test]
fn written_memories_keep_their_shape_and_format() {
    let fill = |sink: &mut Sink| sink.write_codes(&[-1, 5]).and(sink.write_codes(&[0, -512]));
    for (name, end) in [
        ("a.mem", "3ff 005\n000 200\n"),
        (
            "a.coe",
            "\nmemory_initialization_radix=16;\nmemory_initialization_vector=\n3ff,\n005,\n000,\n200;\n",
        ),
        (
            "a.mif",
            "\nADDRESS_RADIX=UNS;\nDATA_RADIX=HEX;\nCONTENT BEGIN\n0 : 3ff;\n1 : 005;\n2 : 000;\n3 : 200;\nEND;\n",
        ),
    ] {
        let text = String::from_utf8(written(name, layout(2, Some("I3F7")), fill).0).unwrap();
        assert!(text.ends_with(end) && text.contains("\nWIDTH=10;\nDEPTH=4;") == (name == "a.mif"), "{text}");
        let source =
            if name == "a.mem" { open_with(name, &text, hex("I3F7")) } else { open(name, &text) }.unwrap();
        assert_eq!(source.own_format(), Some(format("I3F7")));
        assert_eq!(codes(&source, format("I3F7")), [[-1, 5], [0, -512]]);
    }
}

#[test]
fn words_too_short_to_reach_the_sign_bit_are_warned_of() {
    let coe = |head: &str, words: &str| format!("{head}\ncoefdata={words};");
    for (name, text, in_format, is_doubtful) in [
        ("a.hex", "064\nf38\n".into(), "I16F0", true),
        ("a.mem", "64\nf38\n".into(), "I16F0", true),
        ("a.mem", "0064 064\nff38 f38\n".into(), "I16F0", true),
        ("a.mif", "000001100100\n111100111000\n".into(), "I16F0", true),
        ("a.coe", coe("radix=16;", "064,f38"), "I16F0", true),
        ("a.coe", coe("radix=16; coefficient_width=12;", "064,f38"), "I16F0", false),
        ("a.coe", coe("radix=10;", "100,3896"), "I16F0", false),
        ("a.mem", "064\nf38\n".into(), "I12F0", false),
        ("a.mem", "064\nf38\n".into(), "U16F0", false),
        ("a.mem", "f4\n738\n".into(), "I16F0", false),
        ("a.mem", "f38\n0064\n".into(), "I16F0", false),
    ] {
        let warnings = open_with(name, &text, hex(in_format)).unwrap().warnings().concat();
        assert_eq!(warnings.contains("--in-format I12F0"), is_doubtful, "{text}: {warnings}");
        assert_eq!(warnings.is_empty(), !is_doubtful, "{text}: {warnings}");
    }
    assert_eq!(table(&open_with("a.hex", "064\nf38\n", hex("I16F0")).unwrap()), [[100.0], [3896.0]]);
}
