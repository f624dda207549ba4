//! No core's result depends on the units of its input, nor on an offset that it takes off.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{Desk, measure::*};

/// Runs `core` on `rows` at gains from 2⁻²⁰ to 2²⁰, as text and as small numbers in wide integers,
/// and gives `check` each output with its gain.
fn at_every_scale(core: &str, rows: &[Vec<f64>], check: impl Fn(&Table, f64) -> Result<(), String>) {
    let (desk, rng) = (Desk::new(), &mut ChaCha8Rng::seed_from_u64(1));
    let run = |file: &str, gain: f64| {
        let run = desk.model(&format!("{core} --input {file}"));
        assert!(run.warnings().is_empty(), "{core} at {gain:e}: {}", run.notes);
        check(&run.rows, gain).unwrap_or_else(|fault| panic!("{core} at {gain:e}: {fault}\n{}", run.notes));
    };
    let drawn = [(); 6].map(|()| rng.random_range(-20.0..20.0));
    for gain in [-20.0, -13.0, -7.0, -5.0, 0.0, 6.0, 15.0, 16.0, 20.0].into_iter().chain(drawn).map(f64::exp2)
    {
        desk.write_table("x.txt", &rescaled(rows, gain, 0.0));
        run("x.txt", gain);
    }
    for gain in [3e3, 4e6] {
        desk.write_integers("x.npy", &rescaled(rows, gain, 0.0));
        run("x.npy", gain);
    }
}

fn at_least(value: f64, least: f64) -> Result<(), String> {
    if value >= least { Ok(()) } else { Err(format!("{value} is under {least}")) }
}

/// The output of the floating-point reference on `rows` as they are.
fn exact(core: &str, rows: &[Vec<f64>]) -> Table {
    let desk = Desk::new();
    desk.write_table("x.txt", rows);
    desk.model(&format!("{core} --input x.txt --float")).rows
}

#[test]
fn transforms_scale_with_their_input() {
    let [_, mixed] = mixture(64);
    for (core, rows) in [
        ("dct --columns 1", mixed.clone()),
        ("fft --size 16 --columns 1,2", mixed.clone()),
        ("mdct --size 8 --columns 1", mixed.clone()),
        ("dct2d --inverse", mixed.chunks(4).map(<[_]>::concat).collect()),
    ] {
        let exact = exact(core, &rows).concat();
        at_every_scale(core, &rows, |output, gain| {
            let errors =
                Vec::from_iter(output.concat().iter().zip(&exact).map(|(got, exact)| got / gain - exact));
            // Rounding the input and the output each costs up to 53 dB below the signal.
            at_least(10.0 * (dot(&exact, &exact) / dot(&errors, &errors)).log10(), 49.0)
        });
    }
}

#[test]
fn cores_that_centre_give_the_same_signals_at_any_scale_and_offset() {
    let (desk, [_, mixed]) = (Desk::new(), mixture(512));
    for core in [
        "whiten",
        "fastica",
        "fastica --online",
        "stiefel",
        "stiefel --cost mca",
        "stiefel --cost ica",
        "joint-diag",
    ] {
        let exact = exact(core, &mixed);
        at_every_scale(core, &mixed, |output, _| at_least(worst_correlation(output, &exact), 0.999));
        for (gain, offset) in [(1.0, 3.0), (1.0, -30000.0), (1.0, 1048576.0), (1e-6, 0.025)] {
            desk.write_table("x.txt", &rescaled(&mixed, gain, offset));
            let output = desk.model(&format!("{core} --input x.txt")).sound();
            assert!(worst_correlation(&output, &exact) > 0.999, "{core} on {offset}");
        }
    }
}

#[test]
fn the_diagonaliser_of_matrices_has_no_units() {
    let rows = [[0.75, 0.125], [0.125, 0.3], [-0.2, 0.4], [0.4, 0.6]].map(Vec::from);
    let exact = exact("joint-diag --matrices 2", &rows);
    at_every_scale("joint-diag --matrices 2", &rows, |output, _| {
        output.iter().zip(&exact).try_for_each(|(row, exact)| at_least(alignment(row, exact), 0.999))
    });
}

#[test]
fn cores_that_follow_a_direction_find_it_at_any_scale() {
    let [_, mixed] = mixture(12000);
    for core in ["unit-norm --rule mod2 --power 2", "unit-norm", "stiefel --online --components 1"] {
        let exact = exact(core, &mixed);
        at_every_scale(core, &mixed, |output, _| {
            at_least(worst_correlation(&output[10000..], &exact[10000..]), 0.99)
        });
    }
}

#[test]
fn filters_remove_as_much_at_any_scale() {
    let rows = echo(16000);
    for rule in ["lms", "nlms", "nnlms", "nnlms-normalized", "nnlms-exponential", "nnlms-sign"] {
        let core = format!("lms --taps 3 --rule {rule}");
        let exact = reduction_db(&exact(&core, &rows));
        assert!(exact > 25.0, "{rule}: {exact}");
        at_every_scale(&core, &rows, |output, gain| {
            // Where the format's own defaults are sound they stay, even if others would do better.
            let may_stay = (0.005..0.5).contains(&gain);
            at_least(reduction_db(output), if may_stay { (exact - 3.0).min(20.0) } else { exact - 3.0 })
        });
    }
}

/// A little below the level that the format's defaults assume they are slow but sound, and so they stay.
#[test]
fn a_filter_that_is_only_slow_at_its_scale_is_told_what_is_faster() {
    let (desk, rows) = (Desk::new(), echo(8000));
    for core in ["lms --taps 4 --rule lms", "lms --taps 4 --rule nlms", "lms --taps 4 --rule nnlms"] {
        // At half its size the input has the rms that they assume.
        let exact = reduction_db(&exact(core, &rescaled(&rows, 0.5, 0.0)));
        for halves in 1..=20 {
            desk.write_table("x.txt", &rescaled(&rows, (-0.5 * f64::from(halves)).exp2(), 0.0));
            let mut run = desk.model(&format!("{core} --input x.txt"));
            assert!(reduction_db(&run.rows) > 6.0, "{core} at {halves}: {}", run.notes);
            if let Some((_, faster)) = run.notes.split_once("would learn faster with ") {
                let faster = faster.lines().next().unwrap();
                run = desk.model(&format!("{core} --input x.txt {faster}"));
            }
            assert!(reduction_db(&run.sound()) > exact - 10.0, "{core} at {halves}");
        }
    }
}
