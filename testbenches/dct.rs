//! The DCT in all its shapes: circuit against model, model against golden, timing against manifest.

use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use systolica::{Core, Format, Settings, Simulator};
use systolica_cores::Coverage;
use systolica_sim::Engine;

use crate::support::{assert_verifies, core, design};

fn assert_verifies_briefly(core: &dyn Core, settings: &Settings) {
    assert_verifies(core, Some(&core.stimulus(Coverage::Samples(4096), settings.seed)), settings);
}

/// Full stimulus has every basis vector and every output's worst sign pattern, at both extremes.
fn sweep(options: &str) {
    for bits in 1..=8 {
        for lane_bits in 0..=bits {
            let shape = format!("dct --size {} --lanes {} {options}", 1 << bits, 1 << lane_bits);
            let cosine = core(&shape);
            assert!(cosine.error_bound_lsb().unwrap() < 1.0);
            assert_verifies(cosine.as_ref(), None, &Settings::default());
            assert_verifies_briefly(core(&format!("{shape} --kind dst")).as_ref(), &Settings::default());
        }
    }
}

#[test]
fn every_forward_pipeline_to_256() {
    sweep("");
}

#[test]
fn every_inverse_pipeline_to_256() {
    sweep("--inverse");
}

#[test]
fn every_forward_loop_to_256() {
    sweep("--arch iterative");
}

#[test]
fn every_inverse_loop_to_256() {
    sweep("--arch iterative --inverse");
}

#[test]
fn larger_sizes() {
    for options in [
        "--size 512 --lanes 2 --inverse --kind dst",
        "--size 512 --lanes 512",
        "--size 1024 --accuracy rms=1",
        "--size 1024 --lanes 16 --arch iterative --inverse",
        "--size 2048 --lanes 128 --inverse",
        "--size 4096 --lanes 2",
        "--size 4096 --arch iterative --inverse --in-format I24F0",
    ] {
        assert_verifies_briefly(core(&format!("dct {options}")).as_ref(), &Settings::default());
    }
}

#[test]
fn a_pipeline_takes_a_beat_every_clock_and_a_loop_has_one_column() {
    for lanes in [1, 4, 64] {
        let circuit = |arch| {
            core(&format!("dct --size 64 --lanes {lanes} --arch {arch} --constants dsp --dsp 64x64"))
                .circuit()
                .unwrap()
        };
        let (pipeline, iterative) = (circuit("pipeline"), circuit("iterative"));
        assert_eq!(pipeline.timing.unwrap().cycles_per_frame, 64 / lanes as u64);
        assert!(pipeline.netlist.multipliers() <= 6 * usize::div_ceil(lanes, 2));
        let butterflies = iterative.netlist.scopes().iter().filter(|scope| scope.kind == "butterfly");
        assert_eq!(butterflies.count(), lanes.div_ceil(2));
    }
}

#[test]
fn random_formats_and_options() {
    let mut rng = ChaCha8Rng::seed_from_u64(7);
    let mut built = 0;
    for seed in 0..400 {
        let bits = rng.random_range(1..=5);
        let mut format = |widest: i32| {
            let width = rng.random_range(2..=widest);
            Format::new(rng.random_bool(0.7), width as u32, rng.random_range(0..=width))
        };
        let (input, output) = (format(32), format(48));
        let mut words = format!(
            "dct --size {} --lanes {} --in-format {input}",
            1 << bits,
            1 << rng.random_range(0..=bits)
        );
        let choices = [
            format!("--out-format {output}"),
            "--inverse".into(),
            "--kind dst".into(),
            "--arch iterative".into(),
            format!("--constants {}", ["dsp", "logic"].choose(&mut rng).unwrap()),
            format!("--dsp {}x{}", rng.random_range(8..28), rng.random_range(8..20)),
            match rng.random_range(0..3) {
                0 => format!("--accuracy rms={}", [0.3, 1.0, 40.0].choose(&mut rng).unwrap()),
                1 => format!("--guard-bits {}", rng.random_range(0..=40)),
                _ => format!("--coeff-bits {}", rng.random_range(2..=50)),
            },
        ];
        choices.iter().filter(|_| rng.random_bool(0.5)).for_each(|choice| words += &format!(" {choice}"));
        let Ok(core) = design(&words).build() else { continue };
        println!("{words}");
        let mut settings = Settings::default();
        (settings.seed, settings.stall) = (seed, [0.0, 0.1, 0.8][seed as usize % 3]);
        assert_verifies_briefly(core.as_ref(), &settings);
        assert_eq!(core.design().build().unwrap().design(), core.design());
        built += 1;
    }
    assert!(built > 300, "only {built} designs were built");
}

#[test]
fn the_default_output_format_is_enough_and_needed() {
    for (options, format) in [
        ("--size 2", "I2F15"),
        ("--size 4", "I2F15"),
        ("", "I3F15"),
        ("--size 64", "I4F15"),
        ("--in-format U8F0", "I11F0"),
    ] {
        let core = core(&format!("dct {options}"));
        let output = core.output().format;
        assert_eq!(output.to_string(), format);
        let (mut golden, input) = (core.golden(), core.input());
        let stimulus: Vec<_> =
            core.stimulus(Coverage::Full, 1).into_iter().map(|code| input.format.to_f64(code)).collect();
        let results: Vec<_> =
            stimulus.chunks(input.frame_len()).flat_map(|frame| golden.process(frame)).collect();
        let holds_all = |format: Format| results.iter().all(|&value| format.nearest_code(value).is_some());
        assert!(
            holds_all(output) && !holds_all(Format::signed(output.int_bits() - 1, output.frac_bits())),
            "{options}"
        );
    }
}

#[test]
fn the_verilog_gives_the_same_bits_on_the_same_clocks() {
    for (options, with_verilator) in [
        ("--size 2 --lanes 2", false),
        ("--size 32 --inverse --kind dst --in-format U8F0 --out-format U6F2", false),
        ("--size 16 --lanes 2 --arch iterative --in-format I32F0", false),
        ("--size 32 --arch iterative --inverse", false),
        ("--size 16 --lanes 16 --inverse", false),
        ("--size 64 --lanes 4", true),
    ] {
        let mut settings = Settings::default();
        settings.engine = Engine::Interpreter;
        settings.with =
            [Simulator::Icarus].into_iter().chain(with_verilator.then_some(Simulator::Verilator)).collect();
        let core = core(&format!("dct {options}"));
        let report =
            assert_verifies(core.as_ref(), Some(&core.stimulus(Coverage::Samples(1024), 2)), &settings);
        assert_eq!(report.not_checked.len(), 1 + usize::from(!with_verilator));
    }
}
