use std::fs;

use systolica_signal::{ReadOptions, Sink};

use crate::support::*;

/// Three signals of format 212, so that a pair of samples spans two frames.
pub const HEADER: &str = "# by hand\nr 3 360/1 3 10:00:00\nr.dat 212 2(4)/uV 12 0 0 0 0 lead I\n\
                          r.dat 212 0 12 -200 0 0 0 V5\nr.dat 212 1 12 0 0 2046 0 resp\n";
/// 6, 0, 2047; -2, -400, -2; 260, 200, 1.
pub const SAMPLES: &[u8] = &[6, 0, 0, 0xff, 0xf7, 0xfe, 0x70, 0xfe, 0xfe, 4, 1, 200, 1, 0];

#[test]
fn a_record_opens_by_either_of_its_files() {
    let files = [("r.hea", HEADER.as_bytes()), ("r.dat", SAMPLES)];
    for name in ["r.hea", "r.dat"] {
        let source = open_among(name, &files, ReadOptions::default()).unwrap();
        assert_eq!(table(&source), [[1.0, 1.0, 2047.0], [-3.0, -1.0, -2.0], [128.0, 2.0, 1.0]]);
        assert_eq!((source.sample_rate(), source.warnings()), (Some(360), &[][..]));
        assert_eq!(table(&open_among(name, &files, columns("V5,lead I")).unwrap())[1], [-1.0, -3.0]);
    }
    let other = [("r.hea", &b"r 1\nx.dat 16\n"[..]), ("r.dat", b"5\n")];
    assert_eq!(table(&open_among("r.dat", &other, ReadOptions::default()).unwrap()), [[5.0]]);
}

#[test]
fn offsets_skews_and_rates_are_followed() {
    let header = b"r 3\na.dat 16+2 1\na.dat 16:1 1\nb.dat 80x2 1\n";
    let a = [9, 1, 2, 3, 4, 5, 6].map(i16::to_le_bytes).concat();
    let files = [("r.hea", &header[..]), ("a.dat", &a), ("b.dat", &[129, 127, 130, 126, 131, 125])];
    assert_eq!(table(&open_among("r.hea", &files, columns("1-2")).unwrap()), [[1.0, 4.0], [3.0, 6.0]]);
    let fast = open_among("r.hea", &files, columns("3")).unwrap();
    assert_eq!(
        (table(&fast).concat(), fast.sample_rate()),
        (vec![1.0, -1.0, 2.0, -2.0, 3.0, -3.0], Some(500))
    );
    assert_refused(open_among("r.hea", &files, ReadOptions::default()), &["--columns 3"]);
}

#[test]
fn bad_records_are_refused() {
    let record = |header: &str, data| {
        open_among("r.hea", &[("r.hea", header.as_bytes()), ("r.dat", data)], ReadOptions::default())
    };
    assert_refused(record(HEADER, &SAMPLES[..13]), &["cut short", "2 of 3"]);
    assert_refused(record("r 1\nr.dat 16\n", &[0, 0, 0, 0x80]), &["sample 2, channel 1", "missing"]);
    assert_refused(record("r 1\nr.dat 310\n", &[0; 4]), &["310", "xform"]);
    assert_refused(record("r/2 1\n", &[0]), &["segments"]);
    assert_refused(record("r 1\nq.dat 16\n", &[0]), &["\"q.dat\"", "beside"]);
    assert_refused(open("r.dat", SAMPLES), &[".hea"]);
    assert!(record(&HEADER.replace("2046", "7"), SAMPLES).unwrap().warnings()[0].contains("checksum"));
}

#[test]
fn a_record_s_samples_are_not_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("r.hea"), HEADER).unwrap();
    assert_refused(Sink::create(&folder.path().join("r.dat"), layout(1, None)), &["r.hea lists it"]);
}
