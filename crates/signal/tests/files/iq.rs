use systolica_signal::{ReadOptions, WriteOptions};

use crate::support::*;

pub const METADATA: &str = r#"{"global": {"core:datatype": "ci16_be", "core:sample_rate": 2.4e6,
    "core:num_channels": 2, "core:version": "1.2.0"}, "captures": [{"core:sample_start": 0}], "annotations": []}"#;
pub const DATA: &[u8] = &[0x40, 0, 0x80, 0, 0x20, 0, 0, 0];

pub fn archive() -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, bytes) in [("a/a.sigmf-data", DATA), ("a/a.sigmf-meta", METADATA.as_bytes())] {
        let mut header = tar::Header::new_ustar();
        header.set_size(bytes.len() as u64);
        archive.append_data(&mut header, name, bytes).unwrap();
    }
    archive.into_inner().unwrap()
}

fn floats(values: &[f32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

#[test]
fn every_raw_type_gives_the_same_values() {
    for (name, bytes, own) in [
        ("a.cf32", floats(&[0.5, -1.0]), None),
        ("a.cf64", [0.5, -1.0].map(f64::to_le_bytes).concat(), None),
        ("a.ci16", vec![0, 0x40, 0, 0x80], Some("I1F15")),
        ("a.cs8", vec![0x40, 0x80], Some("I1F7")),
        ("a.CU8", vec![0xc0, 0], Some("I1F7")),
    ] {
        let source = open(name, &bytes).unwrap();
        assert_eq!((table(&source), source.is_complex()), (vec![vec![0.5, -1.0]], true), "{name}");
        assert_eq!(source.own_format(), own.map(format));
        let part = open_with(name, &bytes, columns("Q")).unwrap();
        assert_eq!((table(&part), part.is_complex()), (vec![vec![-1.0]], false));
    }
    assert_eq!(table(&open_with("a.cu8", [0xc0, 0], hex("I16F0")).unwrap()), [[64.0, -128.0]]);
    assert_refused(open("a.cf32", [0; 12]), &["12 bytes", "cf32"]);
    assert_refused(open("a.cf32", floats(&[0.0, f32::NAN])), &["sample 1", "NaN"]);
}

#[test]
fn samples_with_no_imaginary_part_are_real() {
    let source = open("a.cf32", floats(&[3.0, 0.0, -4.0, 0.0])).unwrap();
    assert_eq!((table(&source), source.is_complex()), (vec![vec![3.0], vec![-4.0]], false));
    assert!(source.notes()[0].contains("read as real"));
}

#[test]
fn sigmf_opens_by_either_file_or_as_an_archive() {
    let files = [("a.sigmf-meta", METADATA.as_bytes()), ("a.sigmf-data", DATA), ("a.sigmf", &archive())];
    for (name, _) in files {
        let source = open_among(name, &files, ReadOptions::default()).unwrap();
        assert_eq!(
            (table(&source), source.sample_rate()),
            (vec![vec![0.5, -1.0, 0.25, 0.0]], Some(2_400_000))
        );
        assert_eq!(table(&open_among(name, &files, columns("I2,Q1")).unwrap()), [[0.25, -1.0]]);
    }
    let foreign = r#"{"global": {"core:datatype": "ru8", "core:dataset": "b.bin", "core:trailing_bytes": 1},
        "captures": [{"core:header_bytes": 2}]}"#;
    let files = [("a.sigmf-meta", foreign.as_bytes()), ("b.bin", &[9, 9, 0xc0, 0, 9])];
    assert_eq!(table(&open_among("a.sigmf-meta", &files, ReadOptions::default()).unwrap()), [[0.5], [-1.0]]);
    assert_refused(open("a.sigmf-data", DATA), &["\"a.sigmf-meta\"", "beside"]);
    assert_refused(open("a.sigmf-meta", "{\"global\": {}}"), &["core:datatype"]);
}

#[test]
fn columns_are_written_in_pairs_and_one_signal_as_real_parts() {
    for (stream, values, note) in
        [(false, &[0.5, -2.0][..], "I and Q"), (true, &[0.5, 0.0, -2.0, 0.0], "Q of zero")]
    {
        let options = WriteOptions { stream, ..layout(2, Some("I4F4")) };
        let (bytes, notes) = written("a.cf32", options, |sink| sink.write_codes(&[8, -32]));
        assert!(bytes == floats(values) && notes.concat().ends_with(note), "{notes:?}");
    }
}
