use std::fs::{self, File};
use std::io::{Seek, Write};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use systolica_signal::Source;

use crate::support::*;
use crate::{edf, instrument, iq, mat, memory, picture, wfdb};
use crate::{npy::npy, wav::rf64, wav::wav};

const ROUNDS: usize = 400;
/// Files that come in pairs. Each is damaged in turn, beside a sound partner.
const PARTNERS: [(&str, &[u8]); 4] = [
    ("r.hea", wfdb::HEADER.as_bytes()),
    ("r.dat", wfdb::SAMPLES),
    ("a.sigmf-meta", iq::METADATA.as_bytes()),
    ("a.sigmf-data", iq::DATA),
];

fn samples() -> Vec<(&'static str, Vec<u8>)> {
    let mut samples = vec![
        ("a.csv", "Title 1\n# c\n\"x\",d\nV,V\n0.5,1+2j\n\"3\",4e1\n".into()),
        ("a.txt", "sep=;\r\n;x;d\r\n;0,5;1\r\n;2;3\r\n".into()),
        ("a.dat", "\u{feff}1 2\r3\t4\r".encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("a.hex", "// c\n@0 00ff 8_000 /* d */\n1 2\n".into()),
        ("a.pgm", "P2 2 2 9\n1 2\n3 4\n".into()),
        ("a.wav", wav(1, 2, 24, 4, &[1; 16])),
        ("a.wav", rf64(&[1; 8])),
        ("a.npy", npy(">c8", "True", "(2, 2)", &[1; 32])),
        ("a.csv", "n,a[3:0],b[3:0]\nRadix - UNSIGNED,HEX,BINARY\n0,f,0101\n1,2,1000\n".into()),
        ("a.csv", instrument::SIGNAL_TAP.into()),
        ("a.csv", "Record Length,2,,0,1,\nSource,CH1,,1,2,\n,,,2,1,\n".into()),
        ("a.csv", "x-axis,1\nsecond,Volt\n0,\n1,2\n2,3\n4,1\n".into()),
        ("a.mem", "@10 1 2\n3\n".into()),
        ("a.coe", memory::COE.into()),
        ("a.mif", memory::MIF.into()),
        ("a.wav", wav(6, 2, 8, 1, &[1; 4])),
        ("a.edf", edf::sample("+0.5")),
        ("a.jpg", picture::JPEG.into()),
        ("a.cu8", vec![1; 4]),
        ("a.sigmf", iq::archive()),
    ];
    samples.extend(mat::samples().map(|bytes| ("a.mat", bytes)));
    samples.extend(PARTNERS.map(|(name, bytes)| (name, bytes.into())));
    for name in ["a.wav", "a.npy", "a.png", "a.pgm", "a.coe", "a.mif", "a.cf32"] {
        let fill =
            |sink: &mut systolica_signal::Sink| (0..3).try_for_each(|n| sink.write_codes(&[n, 7, 300, 1]));
        samples.push((name, written(name, layout(4, Some("U12F0")), fill).0));
    }
    samples
}

fn damage(bytes: &mut Vec<u8>, random: &mut ChaCha8Rng) {
    const TELLING: &[u8] = b"\0\x01\x7f\x80\xff\r\n\t ,;.\"'#-/\\(09ej";
    let at = random.random_range(0..=bytes.len());
    let byte = if random.random() { random.random() } else { TELLING[random.random_range(0..TELLING.len())] };
    let (removed, added) = match random.random_range(0..10) {
        0 => (bytes.len(), 0),
        1 => (1, 0),
        2 | 3 => (0, 1),
        4 => (4, 4),
        _ => (1, 1),
    };
    bytes.splice(at..bytes.len().min(at + removed), vec![byte; added]);
}

#[test]
fn a_damaged_file_is_refused_at_open_or_reads_to_its_end() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for (name, sound) in samples() {
        let folder = tempfile::tempdir().unwrap();
        PARTNERS.iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
        let path = folder.path().join(name);
        // Making a file for each round would take most of the time.
        let mut file = File::create(&path).unwrap();
        let mut open = |bytes: &[u8]| {
            file.rewind().and(file.write_all(bytes)).and(file.set_len(bytes.len() as u64)).unwrap();
            Source::open(&path, hex("I1F15"))
        };
        open(&sound).unwrap();
        for _ in 0..ROUNDS {
            let mut bytes = sound.clone();
            (0..random.random_range(1..4)).for_each(|_| damage(&mut bytes, &mut random));
            match open(&bytes) {
                Ok(source) => {
                    let rows = table(&source);
                    assert_eq!(rows.len() as u64, source.rows());
                    assert!(source.columns() > 0 && rows.iter().flatten().all(|value| value.is_finite()));
                }
                Err(error) => {
                    let message = error.to_string();
                    assert!(
                        message.contains(name) && message.contains("; ") && !message.contains('\n'),
                        "{message}"
                    );
                }
            }
        }
    }
}
