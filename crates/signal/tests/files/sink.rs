use std::fs;

use systolica_signal::{Sink, WriteOptions};

use crate::support::*;

#[test]
fn text_is_exact_and_has_no_header() {
    for (name, separator) in [("a.csv", ','), ("a.TSV", '\t'), ("a.txt", ' '), ("a.dat", ' ')] {
        let (bytes, _) = written(name, layout(2, Some("I2F15")), |sink| sink.write_codes(&[1, -32768]));
        assert_eq!(String::from_utf8(bytes).unwrap(), format!("0.000030517578125{separator}-1\n"));
    }
    let (bytes, notes) =
        written("a.csv", layout(4, None), |sink| sink.write_row(&[-0.0, 0.1, 1e-300, f64::NAN]));
    assert_eq!(bytes, b"0,0.1,1e-300,NaN\n");
    assert_eq!(notes, ["1 value written as NaN or infinity"]);
}

#[test]
fn impossible_outputs_are_refused_at_once() {
    let folder = tempfile::tempdir().unwrap();
    let create = |name, options| Sink::create(&folder.path().join(name), options);
    assert_refused(create("a.mp3", layout(1, None)), &["a.mp3", ".wav"]);
    assert_refused(create("missing/a.csv", layout(1, None)), &["missing does not exist"]);
    assert_refused(create("a.hex", layout(1, None)), &["floating-point"]);
    assert_refused(create("a.mif", layout(1, None)), &["floating-point"]);
    assert_refused(create("a.mat", layout(1, None)), &["not written", ".npy"]);
    assert_refused(create("a.cf32", layout(3, None)), &["3 columns"]);
    assert_refused(create("a.csv", layout(0, None)), &["column"]);
    assert_refused(create("a.wav", layout(70000, None)), &["70000 channels"]);
    assert_refused(create("a.wav", WriteOptions { sample_rate: Some(0), ..layout(1, None) }), &["0 Hz"]);
    assert_eq!(entries(folder.path()), 0);
}

#[test]
fn a_failed_row_leaves_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["a.csv", "a.wav", "a.npy", "a.png", "a.hex", "a.coe", "a.mif", "a.cf32"] {
        let path = folder.path().join(name);
        fs::write(&path, "old").unwrap();
        let mut sink = Sink::create(&path, layout(1, Some("I1F7"))).unwrap();
        sink.write_codes(&[1]).unwrap();
        assert_refused(sink.write_codes(&[128]), &["row 2, column 1", "outside I1F7"]);
        assert_refused(sink.write_row(&[1.0]), &["outside I1F7"]);
        assert_refused(sink.write_codes(&[1, 2]), &["2 values"]);
        assert_refused(sink.finish(), &["not written"]);
        assert_eq!(fs::read(&path).unwrap(), b"old");
    }
    assert_eq!(entries(folder.path()), 8);
}
