use std::io::Cursor;

use hound::{SampleFormat, WavReader};
use systolica_signal::WriteOptions;

use crate::support::*;

/// A file at 8000 Hz, with an odd-sized chunk before its samples.
pub fn wav(tag: u16, channels: u16, bits: u16, bytes: u16, data: &[u8]) -> Vec<u8> {
    let block = channels * bytes;
    let description = [tag, channels, 8000, 0, 8000 * block, 0, block, bits].map(u16::to_le_bytes).concat();
    let size = |extra: u32| (data.len() as u32 + extra).to_le_bytes();
    [b"RIFF", &size(46)[..], b"WAVEfmt \x10\0\0\0", &description, b"note\x01\0\0\0x\0data", &size(0), data]
        .concat()
}

pub fn rf64(data: &[u8]) -> Vec<u8> {
    let sizes = [0, data.len() as u64, 0].map(u64::to_le_bytes).concat();
    let chunks = &wav(1, 1, 16, 2, &[])[12..50];
    [&b"RF64\xff\xff\xff\xffWAVEds64\x18\0\0\0"[..], &sizes, chunks, &[0xff; 4], data, b"LIST\0\0\0\0"]
        .concat()
}

#[test]
fn every_sample_layout_gives_the_same_values() {
    for (bytes, own) in [
        (wav(1, 1, 8, 1, &[0xc0, 0]), Some("I1F7")),
        (wav(1, 1, 16, 2, &[0, 0x40, 0, 0x80]), Some("I1F15")),
        (wav(1, 1, 24, 3, &[0, 0, 0x40, 0, 0, 0x80]), Some("I1F23")),
        (wav(1, 1, 24, 4, &[0, 0, 0, 0x40, 0, 0, 0, 0x80]), Some("I1F23")),
        (wav(1, 1, 32, 4, &[0, 0, 0, 0x40, 0, 0, 0, 0x80]), Some("I1F31")),
        (wav(3, 1, 32, 4, &[0.5, -1.0].map(f32::to_le_bytes).concat()), None),
        (wav(3, 1, 64, 8, &[0.5, -1.0].map(f64::to_le_bytes).concat()), None),
        (rf64(&[0, 0x40, 0, 0x80]), Some("I1F15")),
    ] {
        let source = open("a.Wav", bytes).unwrap();
        assert_eq!(table(&source), [[0.5], [-1.0]], "{own:?}");
        assert_eq!((source.own_format(), source.sample_rate()), (own.map(format), Some(8000)));
    }
}

#[test]
fn samples_in_the_low_three_bytes_are_recognised() {
    let source = open("a.wav", wav(1, 1, 24, 4, &[1, 0, 0, 0, 0xfe, 0xff, 0xff, 0])).unwrap();
    assert_eq!(codes(&source, format("I1F23")), [[1], [-2]]);
}

#[test]
fn a_header_from_a_pipe_is_read_to_the_end() {
    let mut bytes = wav(1, 1, 16, 2, &[0, 0x40]);
    bytes[50..54].fill(0xff);
    let source = open("a.wav", bytes).unwrap();
    assert_eq!(table(&source), [[0.5]]);
    assert!(source.notes()[0].contains("no length"));
}

#[test]
fn bad_files_are_refused() {
    assert_refused(open("a.wav", &wav(1, 1, 16, 2, &[0; 8])[..58]), &["cut short", "4 of 8"]);
    assert_refused(open("a.wav", wav(1, 2, 16, 2, &[0; 6])), &["part-way"]);
    assert_refused(open("a.wav", wav(1, 1, 16, 2, &[])), &["no samples"]);
    assert_refused(open("a.wav", wav(2, 1, 8, 1, &[0])), &["compressed", "PCM"]);
    let gap = wav(3, 2, 32, 4, &[0.0, 0.0, 0.5, f32::NAN].map(f32::to_le_bytes).concat());
    assert_refused(open("a.wav", &gap), &["sample 2, channel 2", "NaN"]);
    assert_eq!(table(&open_with("a.wav", &gap, columns("1")).unwrap()), [[0.0], [0.5]]);
}

#[test]
fn fractions_are_written_as_pcm() {
    for (name, bits, step) in [("I1F11", 16, 16), ("I1F15", 16, 1), ("I1F17", 24, 64), ("I1F31", 32, 1)] {
        let (bytes, notes) = written("a.wav", layout(3, Some(name)), |sink| sink.write_codes(&[1, -2, 3]));
        let mut file = WavReader::new(Cursor::new(&bytes)).unwrap();
        assert_eq!(
            (file.spec().bits_per_sample, file.spec().channels, file.spec().sample_rate),
            (bits, 3, 48000)
        );
        assert_eq!(file.samples().collect::<Result<Vec<i32>, _>>().unwrap(), [step, -2 * step, 3 * step]);
        assert_eq!(codes(&open("a.wav", &bytes).unwrap(), format(name)), [[1, -2, 3]]);
        assert!(notes.is_empty());
    }
}

#[test]
fn other_formats_are_written_as_floats_with_notes() {
    let options = WriteOptions { stream: true, sample_rate: Some(250), ..layout(2, Some("I4F28")) };
    let (bytes, notes) = written("a.wav", options, |sink| sink.write_codes(&[3 << 28, (1 << 27) + 1]));
    let mut file = WavReader::new(Cursor::new(bytes)).unwrap();
    let spec = file.spec();
    assert_eq!((spec.sample_format, spec.channels, spec.sample_rate), (SampleFormat::Float, 1, 250));
    assert_eq!(file.samples().collect::<Result<Vec<f32>, _>>().unwrap(), [3.0, 0.5]);
    assert!(notes[0].starts_with("1 value beyond ±1") && notes[1].starts_with("1 value lost bits"));
}

/// The file as a program leaves it that writes to a pipe.
fn streamed(mut bytes: Vec<u8>, size: u32) -> Vec<u8> {
    bytes[4..8].copy_from_slice(&size.saturating_add(46).to_le_bytes());
    bytes[50..54].copy_from_slice(&size.to_le_bytes());
    bytes
}

#[test]
fn any_placeholder_length_is_read_to_the_end() {
    let sound = wav(1, 1, 24, 3, &[0, 0, 0x40]);
    let trailers =
        [&[][..], &[0], &[1, 2], b"LIST\x04\0\0\0INFO", &[b"LIST\x04\0\0\0INFO", &sound[..54]].concat()];
    let usual = [0, 0x7fff_0000, 0x7fff_efff, 0x7fff_ffd3, 0x8000_0000, 0xffff_ffdb, u32::MAX];
    for size in usual.into_iter().chain([0xff_ffff, 999_999_999, 0x4000_0000]) {
        for trailer in trailers {
            let source = open("a.wav", [&streamed(sound.clone(), size)[..], trailer].concat()).unwrap();
            assert_eq!(table(&source), [[0.5]], "{size:#x} {trailer:?}");
            assert_eq!(source.warnings().is_empty(), usual.contains(&size));
        }
    }
    let first_block_only = open("a.wav", streamed(wav(1, 1, 16, 2, &[1; 8]), 2)).unwrap();
    assert!(first_block_only.warnings()[0].starts_with("6 bytes after"));
}

#[test]
fn g711_is_expanded() {
    // The ends and the middle of the tables in ITU-T G.711, in 16 bits.
    for (tag, bytes, expanded) in
        [(7, [0, 0x80, 0xfe], [-32124, 32124, 8]), (6, [0x2a, 0xaa, 0xd5], [-32256, 32256, 8])]
    {
        let source = open("a.wav", wav(tag, 1, 8, 1, &bytes)).unwrap();
        assert_eq!(source.own_format(), Some(format("I1F15")));
        assert_eq!(codes(&source, format("I1F15")).concat(), expanded);
        let whole = open_with("a.wav", wav(tag, 1, 8, 1, &bytes), hex("I16F0")).unwrap();
        assert_eq!(codes(&whole, format("I16F0")).concat(), expanded);
    }
}
