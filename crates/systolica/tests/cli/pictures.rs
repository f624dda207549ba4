//! `dct2d` on pictures and planes.

use crate::Desk;

fn table(text: &str) -> Vec<Vec<f64>> {
    text.lines().map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect()).collect()
}

#[test]
fn each_block_is_answered_in_its_place_and_the_edges_are_padded() {
    let desk = Desk::new();
    // Flat 4x4 blocks of 1, 2 and 3; the last is cut to half its width.
    desk.write("plane.csv", "1,1,1,1,2,2,2,2,3,3\n".repeat(4));
    let run = desk.run("sim dct2d --size 4 --lanes 2 --in-format I8F0 --input plane.csv");
    assert!(run.stderr.contains("10 x 4 is padded with zeros to 12 x 4"), "{}", run.stderr);
    assert_eq!(run.stdout, format!("4,0,0,0,8,0,0,0,6,6,0,-2\n{}", "0,0,0,0,0,0,0,0,0,0,0,0\n".repeat(3)));
}

#[test]
fn a_picture_comes_back_within_one_grey_level() {
    let desk = Desk::new();
    let pixel = |k: u32| if k.is_multiple_of(7) { 255 * (k % 2) } else { k * k / 5 % 256 } as u8;
    let pixels: Vec<_> = (0..24 * 16).map(pixel).collect();
    desk.write("in.pgm", [b"P5 24 16 255\n", &pixels[..]].concat());
    desk.ok("sim dct2d --input in.pgm --out-format I12F2 --output coefficients.npy");
    desk.ok(
        "sim dct2d --inverse --input coefficients.npy --in-format I12F2 --out-format U8F0 --output back.png",
    );

    // The float transform and its inverse read the PNG back as numbers.
    desk.ok("model dct2d --float --input back.png --output exact.npy");
    let back = table(&desk.ok("model dct2d --float --inverse --input exact.npy"));
    assert_eq!((back.len(), back[0].len()), (16, 24));
    assert!(
        back.concat().iter().zip(pixels).all(|(back, pixel)| (back.round() - f64::from(pixel)).abs() <= 1.0)
    );
}
