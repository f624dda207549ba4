use systolica_signal::Columns;

use crate::support::*;

#[test]
fn files_as_people_save_them_read_as_the_clean_one() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let spellings: [&[u8]; _] = [
        b"0.5,-1\n2,3.25",
        b"\xef\xbb\xbf0.5,-1\r\n2,3.25\r\n\x1a",
        b"0.5\t-1\t\r2\t3.25\t\r",
        b"   0.5   -1\n  2 \t 3.25  # last\n",
        b"0.5, -1\n\n,\n+2, 325e-2\n",
        b"Zeit \xb5s;Wert\n0,5;-1\n2;3,25\n",
        b"0,5\t-1\n2\t3,25\n",
        b"0,5 -1\n2 3,25\n",
        b"\"a, b\",\"c\"\n\"0,5\",\"-1\"\n\"2\", \"3,25\"\n",
        b"sep=;\n0,5;-1\n2;3,25\n",
        b"Run 3 of 2024\n# made by hand\n% twice\nx,d\nV,mV\n0.5,-1\n2,3.25\n",
        b"Run 3 of 2024\n---------\n0.5 -1\n2 3.25\n",
        b"Model,TDS\nInterval,4e-10\n\nTIME,CH1\n0.5,-1\n2,3.25\n",
        b"X,CH1,Start,Increment,\nSequence,Volt,-6e-3,1e-6\n0.5,-1,\n2,3.25,\n",
        b",,\n,x,d\n,0.5,-1\n,2,3.25\n",
        "5.0D-01\t\u{2212}1\n\u{a0}2\t3.25\n".as_bytes(),
        &utf16("\u{feff}x\td\r\n0.5\t-1\r\n2\t3.25\r\n", u16::to_le_bytes),
        &utf16("\u{feff}0.5,-1\n2,3.25\n", u16::to_be_bytes),
        &utf16("0.5,-1\n2,3.25\n", u16::to_le_bytes),
    ];
    for bytes in spellings {
        let shown = bytes.escape_ascii();
        let source = open("A.CSV", bytes).unwrap_or_else(|error| panic!("{shown}: {error}"));
        assert_eq!(table(&source), [[0.5, -1.0], [2.0, 3.25]], "{shown}");
    }
}

#[test]
fn damage_is_reported_with_its_place() {
    for (text, place, cause) in [
        ("1,2\n3,x\n5,6\n", "line 2, column 2", "\"x\" is not a number"),
        ("1,2\r\n\r\n3,\r\n5,6\r\n", "line 3, column 2", "empty"),
        ("1\t\t2\n3\t4\t5\n", "line 1, column 2", "empty"),
        ("1 2 3\n4 5\n6 7 8\n", "line 2, column 3", "2 cells"),
        ("1,2\n3,4,5\n6,7\n", "line 2, column 3", "3 cells"),
        ("1\nNaN\n", "line 2, column 1", "finite"),
        ("1\n1e999\n", "line 2, column 1", "finite"),
        ("1\n#N/A\n2\n", "line 2, column 1", "not a number"),
        ("1\n\"\"\n2\n", "line 2, column 1", "empty"),
        ("1;2,5\n3;1.234\n", "line 2, column 2", "decimal mark"),
        ("12\t1,234\n15\t2,500\n", "line 1, column 2", "thousands"),
        ("x\n1,5\n2,5\n", "line 2", "sep=;"),
        ("x,d\n", "line 1", "numbers"),
        ("1\n2\0\n", "line 2", "zero byte"),
        ("", "a.csv", "empty"),
        ("# nothing\n\n", "a.csv", "no samples"),
    ] {
        assert_refused(open("a.csv", text), &["a.csv", place, cause]);
    }
}

#[test]
fn a_damaged_first_row_is_no_header() {
    for first in ["abc,0.5", "0.5,O.5", "0.5", "0.1V,0.2V", "nan,nan", "NA,NA", ",0.5", "0.5 0.5", "1,2,3"] {
        assert_refused(open("a.csv", format!("{first}\n1.5,2\n3,4\n5,6\n")), &["line 1"]);
        assert_refused(open("a.csv", format!("x,d\n{first}\n1.5,2\n3,4\n5,6\n")), &["line 2"]);
    }
    for first in ["0.1x", "1.2.3", "O.5", "about 0.5", "０．５", "N/A", "#DIV/0!"] {
        assert_refused(open("a.csv", format!("{first}\n1\n2\n")), &["line 1, column 1"]);
    }
    assert!(open("a.csv", "abc\n1\n2\n").unwrap().notes()[0].contains("line 1: \"abc\""));
    assert!(open("a.csv", "x,d\n1,2\n").unwrap().notes().is_empty());
}

#[test]
fn a_lone_comma_is_decided_by_the_evidence() {
    assert_eq!(table(&open("a.csv", "1,5\n2,25\n").unwrap()), [[1.0, 5.0], [2.0, 25.0]]);
    assert_eq!(table(&open("a.csv", "x\n1,5\n2,05\n3\n").unwrap()), [[1.5], [2.05], [3.0]]);
    assert_eq!(table(&open("a.csv", "sep=;\n1,5\n2,25\n").unwrap()), [[1.5], [2.25]]);
    assert_refused(open("a.txt", "1\n".repeat(1000) + "3,4\n"), &["line 1001"]);
}

#[test]
fn a_decimal_comma_beside_text_is_not_taken_for_the_separator() {
    for text in [
        "t;x\n12:00;1,5\n12:01;-2,25\n",
        "12:00\t1,5\n12:01\t-2,25\n",
        "0,5 s;1,5;3,5\n1,5 s;-2,25;4,5\n",
        "a;b,1.5\nc;d,-2.25\n",
        "0,\t1.5\n1,\t-2.25\n",
    ] {
        assert_eq!(table(&open_with("a.csv", text, columns("2")).unwrap()), [[1.5], [-2.25]], "{text}");
    }
    assert_refused(open("a.csv", "t;x\n0,5;1.262,2\n1,5;1.364,7\n"), &["line 2, column 2", "1.262,2"]);
}

#[test]
fn one_column_may_have_any_title_and_a_header_a_spare_name() {
    let source = open("a.txt", "2024-03-01 bench capture\n0.5\n1.5\n").unwrap();
    assert_eq!(table(&source), [[0.5], [1.5]]);
    assert!(source.notes()[0].contains("line 1"));
    let labview = "***End_of_Header***\t\nX_Value\tVoltage\tComment\n0,0\t0,5\n0,1\t1,5\n";
    assert_eq!(table(&open_with("a.txt", labview, columns("Voltage")).unwrap()), [[0.5], [1.5]]);
}

#[test]
fn columns_are_picked_by_number_range_and_name() {
    let text =
        "when,x,D,remark\n2024-01-01 10:00,1,2,\n2024-01-01 10:01,3,4,\"a, b\"\n2024-01-01 10:02,5,6,\n";
    let pick = |list| open_with("a.csv", text, columns(list));
    assert_eq!(table(&pick("2-3").unwrap()), [[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]]);
    assert_eq!(table(&pick("d, x").unwrap())[0], [2.0, 1.0]);
    assert_refused(pick("y"), &["\"y\"", "\"when\", \"x\""]);
    assert_refused(pick("2-99999999999"), &["4 columns"]);
    assert_refused(pick("1"), &["line 2, column 1", "--columns"]);
    assert_eq!(table(&open_with("a.txt", "# x d\n1 nan\n", columns("x")).unwrap()), [[1.0]]);
    assert_eq!(table(&open_with("a.csv", b"t,\xb5V\n1,2\n", columns("µV")).unwrap()), [[2.0]]);
    assert_refused(open_with("a.csv", "x,x\n1,2\n", columns("x")), &["both named"]);
    for list in ["", "0", "3-2", "1,,2", "2-", "-1"] {
        assert_refused(list.parse::<Columns>(), &["as in 2-9"]);
    }
}

#[test]
fn complex_cells_become_pairs() {
    let source = open("a.csv", "i,j\n1,2\n1+2j,(3e-1-4.5i)\n2j,1 + 1i\n").unwrap();
    assert!(source.is_complex());
    assert_eq!(table(&source), [[1.0, 0.0, 2.0, 0.0], [1.0, 2.0, 0.3, -4.5], [0.0, 2.0, 1.0, 1.0]]);
    for text in ["   1.0 + 2.0i   3.0 - 4.0i\n", "1+2J,3-4I\n"] {
        assert_eq!(table(&open("a.txt", text).unwrap()), [[1.0, 2.0, 3.0, -4.0]], "{text}");
    }
    assert!(!open_with("a.csv", "1,2j\n", columns("1")).unwrap().is_complex());
}

#[test]
fn the_fitting_format_allows_for_rounding() {
    for (text, name) in
        [("0", "I1F15"), ("-1", "I1F15"), ("0.99998", "I1F15"), ("0.99999", "I2F14"), ("32767", "I16F0")]
    {
        assert_eq!(open("a.txt", text).unwrap().fitting_format(), Some(format(name)), "{text}");
    }
    assert_eq!(open("a.txt", "32767.5").unwrap().fitting_format(), None);
}

#[test]
fn values_are_clipped_only_on_request() {
    let source = open("a.csv", "x,d\n0.5,1\n-7,0\n").unwrap();
    let mut reader = source.reader().unwrap();
    assert_refused(reader.next_codes(format("I1F7"), false), &["line 2, column 2", "--in-format", "--clip"]);
    let mut reader = source.reader().unwrap();
    assert_eq!(reader.next_codes(format("I1F7"), true).unwrap().unwrap(), [64, 127]);
    assert_eq!(reader.next_codes(format("I1F7"), true).unwrap().unwrap(), [-128, 0]);
    assert_eq!(reader.clipped(), 2);
}

#[test]
fn lines_have_a_limit_far_above_a_frame() {
    let (wide, row) = (format("I2F62"), vec![i128::from(i64::MIN + 1); 4096]);
    let (bytes, _) = written("a.csv", layout(4096, Some("I2F62")), |sink| sink.write_codes(&row));
    assert_eq!(codes(&open("a.csv", bytes).unwrap(), wide), [row]);
    assert_refused(open("a.csv", "1,".repeat(3 << 20)), &["line 1", "4 MiB"]);
}
