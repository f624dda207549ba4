//! `--reduce`, `--remove`, the mixing matrix in registers, and many channels.

use systolica::{
    Core, Settings,
    learning::registers::{Flag, REMOVE},
};
use systolica_golden::{Matrix, fastica::centre};
use systolica_sim::stream::Access;
use systolica_verify::outputs;

use super::{
    registers::Rig,
    signals::{Run, at_level, codes, gaussian, mixing, sources, warnings, worst_db},
};
use crate::support::{assert_verifies, core};

fn decibels(ratio: f64) -> f64 {
    10.0 * ratio.log10()
}

#[test]
fn reducing_finds_the_sources_and_not_the_sensors_noise() {
    let core = core("fastica --channels 8 --samples 400 --components 2 --reduce");
    for seed in 0..12 {
        let truth = sources(2, 400, seed);
        let input = at_level(gaussian(8, 2, seed) * &truth + gaussian(8, 400, 100 + seed) * 0.025, 0.9);
        let run = Run::new(core.as_ref(), &input);
        // Noise is the nearest direction to any other, and would leave a source near 0 dB.
        assert!(run.worst_db(&truth) > 15.0 && !run.has(Flag::Gaussian), "{seed}: {}", run.worst_db(&truth));
        if seed == 0 {
            assert_verifies(core.as_ref(), Some(&codes(core.as_ref(), &input)), &Settings::default());
        }
    }
}

/// 19 leads: a background of 18 sources, and blinks that fall off from the first lead.
fn eeg(samples: usize) -> [Matrix; 2] {
    let blink = |t: usize| (std::f64::consts::PI * (t % 530).min(80) as f64 / 80.0).sin().powi(2);
    let blinks = Matrix::from_fn(19, samples, |lead, t| 0.4 * (-(lead as f64) / 5.0).exp() * blink(t));
    [gaussian(19, 18, 1) * sources(18, samples, 2) * 0.004, blinks]
}

#[test]
fn removing_a_source_cuts_eye_blinks_by_25_db() {
    let [clean, blinks] = eeg(4096);
    let (input, words) = (&clean + &blinks, "fastica --channels 19 --samples 4096");
    let separating = core(words);
    let found = Matrix::from_vec(
        19,
        4096,
        outputs::of_model(separating.as_ref(), &codes(separating.as_ref(), &input)).0,
    );
    let likeness = |source: usize| found.row(source).dot(&blinks.row(0)).abs();
    let blink = (0..19).max_by(|&a, &b| likeness(a).total_cmp(&likeness(b))).unwrap();

    let run = Run::new(core(&format!("{words} --remove {}", blink + 1)).as_ref(), &input);
    let cut = decibels(centre(&blinks).norm_squared() / centre(&(&run.outputs - clean)).norm_squared());
    assert!(cut > 25.0 && !run.has(Flag::Saturated), "{cut}");
    assert!((run.outputs - input).column_mean().amax() < 2_f64.powi(-15));
}

#[test]
fn a_register_changes_the_sources_that_are_removed() {
    let input = at_level(mixing(3, 3.0, 1) * sources(3, 1000, 1), 0.8);
    for mode in ["--samples 1000", "--samples 300 --continuous --gap 10"] {
        let with = |remove: &str| core(&format!("fastica --channels 3 {mode} --remove {remove}"));
        let (first, other) = (with("1"), with("2,3"));
        let after = |mask: u32| {
            let mut output = Vec::new();
            Rig::with(first.as_ref(), &input, |rig| {
                assert_eq!(rig.access(Access::Read(REMOVE)), 1);
                rig.access(Access::Write(REMOVE, mask));
                rig.run_until(input.len());
                output = rig.output.clone();
            });
            output
        };
        let of_other = outputs::of_model(other.as_ref(), &codes(other.as_ref(), &input)).0;
        assert!(after(0b110).iter().map(|&code| other.output().format.to_f64(code)).eq(of_other), "{mode}");
        // A stream never leaves the input's own units. A block comes back from white samples of 12 fraction bits.
        let most = if mode.contains("continuous") { 0 } else { 8 };
        let errors = after(0).into_iter().zip(codes(first.as_ref(), &input)).map(|(y, x)| (y - x).abs());
        assert!(errors.max().unwrap() <= most, "{mode}");
    }
}

/// The share of the centred `input` that the registers do not give back from the outputs of the last `count` samples.
fn unexplained(core: &dyn Core, input: &Matrix, count: usize) -> f64 {
    let (run, channels) = (Run::new(core, input), input.nrows());
    let [mixing, mean] = run.learnt.mixing_values(&core.learning().unwrap()).unwrap();
    let [input, outputs] =
        [input, &run.outputs].map(|all| all.columns(all.ncols() - count, count).into_owned());
    let back = Matrix::from_row_slice(channels, channels, &mixing) * outputs;
    (back.map_with_location(|channel, _, x| x + mean[channel]) - &input).norm_squared()
        / centre(&input).norm_squared()
}

#[test]
fn the_mixing_matrix_and_the_mean_give_the_input_back() {
    let input = at_level(mixing(3, 10.0, 2) * sources(3, 1200, 3), 0.3)
        .map_with_location(|channel, _, x| x + 0.2 * channel as f64);
    for name in ["whiten", "fastica", "stiefel", "stiefel --cost ica", "joint-diag"] {
        for mode in ["--samples 600 --mixing-registers", "--samples 400 --continuous --word-bits 34"] {
            let share = unexplained(core(&format!("{name} --channels 3 {mode}")).as_ref(), &input, 300);
            // The rounding of a white sample is 83 dB down, and a few passes add to it.
            assert!(decibels(share) < -60.0, "{name} {mode}: {}", decibels(share));
        }
    }
}

#[test]
fn tiles_of_any_width_give_the_same_bits() {
    let input = at_level(mixing(17, 5.0, 3) * sources(17, 301, 4), 0.9);
    let with = |cells: usize| {
        let run = Run::new(
            core(&format!(
                "fastica --channels 17 --samples 301 --max-iterations 3 --remove 17 --pes {cells}"
            ))
            .as_ref(),
            &input,
        );
        (run.outputs, run.learnt)
    };
    let whole = with(17);
    assert!([5, 9].into_iter().all(|cells| with(cells) == whole));
}

#[test]
fn the_most_channels_lose_nothing_and_equal_their_model() {
    let input = at_level(mixing(32, 4.0, 5) * sources(32, 2048, 6), 0.9);
    let gains = Matrix::from_fn(64, 300, |axis, _| if axis < 3 { 8.0 / (1 << axis) as f64 } else { 0.5 });
    let spread = at_level(gaussian(64, 64, 7).qr().q() * gaussian(64, 300, 8).component_mul(&gains), 0.9);
    for (words, input) in [
        ("fastica --channels 32 --samples 2048 --pes 11", input),
        ("stiefel --channels 64 --components 2 --samples 300 --mixing-registers", spread),
    ] {
        let core = core(words);
        let codes = codes(core.as_ref(), &input);
        let check = systolica_verify::check_model(core.as_ref(), Some(&codes), 1).unwrap().unwrap();
        assert!(check.pass, "{words}: {}", check.detail);
        Run::new(core.as_ref(), &input);
    }
}

#[test]
fn a_contrast_that_rests_on_mixed_spikes_is_warned_of() {
    let spikes =
        gaussian(3, 8192, 1).zip_map(&gaussian(3, 8192, 2), |size, draw| if draw > 2.4 { size } else { 0.0 });
    let mut warned = 0;
    for (seed, contrast) in (0..3).flat_map(|seed| [(seed, "exp"), (seed, "pl-gauss")]) {
        let core = core(&format!("fastica --channels 3 --samples 8192 --contrast {contrast}"));
        let input = codes(core.as_ref(), &at_level(mixing(3, 3.0, seed) * &spikes, 0.9));
        let found = Matrix::from_vec(3, 8192, outputs::of_model(core.as_ref(), &input).0);
        let is_warned = warnings(core.as_ref(), &input).contains("not separated");
        assert_eq!(is_warned, worst_db(&spikes, &found) < 10.0, "{seed} {contrast}");
        warned += usize::from(is_warned);
    }
    assert!(warned > 0);
}
