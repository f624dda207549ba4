use image::{ExtendedColorType, ImageEncoder, codecs::png::PngEncoder};

use crate::support::*;

#[test]
fn colour_is_read_as_luma() {
    let (pixels, mut bytes) = ([255, 0, 0, 0, 255, 0, 0, 0, 255], Vec::new());
    PngEncoder::new(&mut bytes).write_image(&pixels, 3, 1, ExtendedColorType::Rgb8).unwrap();
    let source = open("a.png", bytes).unwrap();
    assert_eq!(table(&source), [[76.0, 150.0, 29.0]]);
    assert!(source.is_picture() && source.notes()[0].contains("luma"));
}

#[test]
fn pgm_levels_are_kept_whatever_white_is() {
    let plain = open("a.pgm", "P2\n# by hand\n2 2\n100\n0 1\n99 100\n").unwrap();
    assert_eq!(table(&plain), [[0.0, 1.0], [99.0, 100.0]]);
    let deep = open("a.pgm", b"P5 2 1 4095\n\x0f\xff\x01\x02").unwrap();
    assert_eq!((table(&deep), deep.own_format()), (vec![vec![4095.0, 258.0]], Some(format("U16F0"))));
}

#[test]
fn output_is_rounded_and_clipped_with_a_note() {
    for name in ["a.png", "a.pgm"] {
        let (bytes, notes) =
            written(name, layout(4, Some("I12F2")), |sink| sink.write_row(&[-3.0, 7.75, 255.25, 300.0]));
        let source = open(name, bytes).unwrap();
        assert_eq!(
            (table(&source), source.own_format()),
            (vec![vec![0.0, 8.0, 255.0, 255.0]], Some(format("U8F0")))
        );
        assert!(notes[0].starts_with("2 values clipped"));

        let (bytes, notes) = written(name, layout(2, Some("U12F0")), |sink| sink.write_codes(&[258, 4095]));
        assert_eq!((table(&open(name, bytes).unwrap()), notes), (vec![vec![258.0, 4095.0]], vec![]));
    }
}

#[test]
fn bad_pictures_are_refused() {
    assert_refused(open("a.pgm", "P5 100000 100000 255\n"), &["100000×100000", "limit"]);
    assert_refused(open("a.pgm", "P5 2 2 255\nabc"), &["damaged"]);
    assert_refused(open("a.pgm", "P2 2 1 100\n5 200\n"), &["damaged"]);
    assert_refused(open("a.png", "1,2\n"), &["neither a PNG"]);
}

/// 16 × 8 pixels: a red block beside a grey one of level 100.
pub const JPEG: &[u8] = include_bytes!("red_and_grey.jpg");

#[test]
fn jpeg_is_read_whole_or_refused() {
    let source = open("a.JPG", JPEG).unwrap();
    assert!(source.is_picture() && source.notes()[0].contains("luma"));
    assert_eq!(table(&source), vec![[[76.0; 8], [100.0; 8]].concat(); 8]);
    assert_refused(open("a.jpeg", &JPEG[..JPEG.len() - 6]), &["damaged"]);
}
