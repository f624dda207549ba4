use crate::support::*;

#[test]
fn codes_are_read_as_verilog_reads_them() {
    let text = "// two lanes\n@0 7_ff 800// full scale\n/* a\nb */ 1\tFFFF\n";
    let source = open_with("a.hex", text, hex("I1F11")).unwrap();
    assert_eq!(source.own_format(), Some(format("I1F11")));
    assert_eq!(codes(&source, format("I1F11")), [[2047, -2048], [1, -1]]);
}

#[test]
fn codes_survive_a_round_trip_at_any_width() {
    for name in ["I1F0", "I3F7", "U8F0", "I20F60", "U127F0", "I1F127"] {
        let row = [format(name).min_code(), format(name).max_code()];
        let (bytes, _) = written("a.hex", layout(2, Some(name)), |sink| sink.write_codes(&row));
        assert_eq!(codes(&open_with("a.hex", bytes, hex(name)).unwrap(), format(name)), [row], "{name}");
    }
    assert_eq!(written("a.hex", layout(2, Some("I3F7")), |sink| sink.write_codes(&[-1, 5])).0, b"3ff 005\n");
}

#[test]
fn bad_files_are_refused() {
    assert_refused(open("a.hex", "00\n"), &["--in-format"]);
    for (text, cause) in [
        ("00 1xz\n", "line 1, column 2: \"1xz\" is not a hex code"),
        ("00\n17f\n", "line 2, column 1: \"17f\" has more bits"),
        ("00 01\n02\n", "line 2: 1 code"),
        ("00\n@10 01\n", "address"),
        ("00\n/* 01\n", "line 2: the comment"),
    ] {
        assert_refused(open_with("a.hex", text, hex("I1F7")), &[cause]);
    }
}
