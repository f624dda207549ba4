//! The files of the transforms whose frames are complex, or have lanes to spare; and a JPEG's.

use crate::Desk;

fn numbers(text: &str) -> Vec<Vec<f64>> {
    text.lines().map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect()).collect()
}

#[test]
fn a_real_fft_writes_half_a_spectrum_and_reads_it_back_with_any_lanes() {
    let desk = Desk::new();
    desk.write("x.csv", "1\n2\n3\n4\n0\n1\n0\n-1\n");
    for (verb, lanes) in [("model", 1), ("model --float", 2), ("sim", 1), ("sim", 2), ("sim", 4)] {
        let fft = format!("{verb} fft --size 4 --lanes {lanes} --real --norm backward --in-format I8F0");
        desk.ok(&format!("{fft} --input x.csv --output bins.csv"));
        assert_eq!(numbers(&desk.read("bins.csv")), [[10., 0., -2., 2., -2., 0.], [0., 0., 0., -2., 0., 0.]]);
        assert_eq!(
            numbers(&desk.ok(&format!("{fft} --inverse --input bins.csv"))),
            [[1., 2., 3., 4.], [0., 1., 0., -1.]]
        );
    }
}

#[test]
fn complex_values_are_a_stream_of_pairs_or_a_frame_a_row() {
    let desk = Desk::new();
    desk.write("stream.csv", "4,0\n0,4\n-4,0\n0,-4\n");
    desk.write("row.csv", "4,0,0,4,-4,0,0,-4\n");
    let fft = "sim fft --size 4 --in-format I8F0";
    for input in ["stream.csv", "row.csv"] {
        assert_eq!(desk.ok(&format!("{fft} --input {input}")), "0,0,8,0,0,0,0,0\n");
        assert_eq!(desk.ok(&format!("{fft} --input {input} --order bit-reversed")), "0,0,0,0,8,0,0,0\n");
    }
    for bins in ["bins.cf32", "bins.wav", "bins.npy"] {
        desk.ok(&format!("{fft} --input row.csv --output {bins}"));
        assert_eq!(desk.ok(&format!("{fft} --inverse --input {bins}")), desk.read("row.csv"), "{bins}");
    }
    let run = desk.run(&format!("{fft} --input stream.csv --columns 1"));
    assert!(
        run.stdout == "0,0,4,0,0,0,4,0\n" && run.stderr.contains("imaginary parts of zero"),
        "{}",
        run.stderr
    );
    desk.write("real_row.csv", "4,0,-4,0\n");
    assert_eq!(desk.ok(&format!("{fft} --input real_row.csv")), run.stdout);

    desk.write("impulse.csv", "0\n2\n0\n0\n");
    desk.ok(&format!("{fft} --input impulse.csv --output turning.cf32"));
    let run = desk.run(&format!("{fft} --real --input turning.cf32"));
    assert!(run.status == Some(2) && run.stderr.contains("leave out --real"), "{}", run.stderr);
}

#[test]
fn a_file_holds_only_the_outputs_that_are_kept() {
    let desk = Desk::new();
    desk.write("x.csv", "3\n".repeat(16));
    assert_eq!(
        desk.ok("sim dct --size 16 --lanes 4 --keep 5 --in-format I8F0 --input x.csv"),
        "12,0,0,0,0\n"
    );
}

#[test]
fn a_sweep_takes_both_types() {
    assert!(
        Desk::new()
            .ok("sweep dct --size 3 --vary type=2,4 --with none")
            .contains("2 passed, 0 failed, 0 refused")
    );
}

#[test]
fn the_stimulus_of_an_inverse_real_fft_is_its_input() {
    let desk = Desk::new();
    let fft = "fft --size 8 --lanes 4 --real --inverse";
    desk.ok(&format!("stimulus {fft} --output x.csv"));
    let frames = desk.ok(&format!("model {fft} --input x.csv")).lines().count();
    assert_eq!(desk.read("x.csv").lines().count(), 5 * frames);
}

/// The two files are what libjpeg-turbo read and decoded of one JPEG, whose picture has edges that overshoot.
#[test]
fn a_jpegs_coefficients_decode_to_within_one_grey_level_of_libjpeg() {
    let desk = Desk::new();
    desk.write("coefficients.csv", include_str!("inputs/jpeg_coefficients.csv"));
    let expected = numbers(include_str!("inputs/jpeg_pixels.csv")).concat();
    assert!(expected.contains(&0.0) && expected.contains(&255.0));
    for goal in ["faithful", "ieee1180"] {
        let words = format!(
            "sim dct2d --inverse --level-shift --accuracy {goal} --in-format I12F0 --input coefficients.csv"
        );
        let pixels = numbers(&desk.ok(&words)).concat();
        assert_eq!(pixels.len(), expected.len());
        assert!(pixels.iter().zip(&expected).all(|(ours, theirs)| (ours - theirs).abs() <= 1.0), "{goal}");
    }
}
