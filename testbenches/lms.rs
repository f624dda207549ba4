//! The adaptive filter: circuit, model and golden reference, its registers and its limits.

use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use systolica::{
    Core, Settings, Simulator, files,
    learning::registers::{CONTROL, Flag, STATUS, STEP, WEIGHTS},
};
use systolica_cores::Coverage;
use systolica_sim::{
    Engine, Probes, Waveform,
    stream::{Access, Bench, Traffic},
};
use systolica_toolchain::Workspace;

use crate::support::{assert_lints, assert_verifies, core, design, subject};

const RULES: [&str; 6] = ["lms", "nlms", "nnlms", "nnlms-normalized", "nnlms-exponential", "nnlms-sign"];

fn lms(words: &str) -> Box<dyn Core> {
    core(&format!("lms {words}"))
}

/// The model's outputs, and its weights and status at the end.
fn modelled(core: &dyn Core, input: &[i128]) -> (Vec<i128>, systolica::learning::Learnt) {
    let (mut model, mut output, lanes) = (core.model(), vec![0; input.len()], core.input().lanes);
    input
        .chunks(lanes)
        .zip(output.chunks_mut(lanes))
        .for_each(|(sample, result)| model.process(sample, result));
    (output, model.learnt().unwrap())
}

/// Every check but that against floating point, which odd formats and steps need not pass.
fn assert_circuit_equals_model(core: &dyn Core, input: &Vec<i128>) {
    let report = systolica::verify(&subject(core, "core"), Some(input), &Settings::default()).unwrap();
    assert!(
        report.checks.iter().all(|check| check.pass || check.name == "model"),
        "{:?}\n{report}",
        core.design()
    );
}

/// A circuit whose streams and registers a test drives by hand.
struct Rig<'a> {
    bench: Bench<'a>,
    input: std::slice::Chunks<'a, i128>,
    output: Vec<i128>,
}

impl Rig<'_> {
    fn with(core: &dyn Core, input: &[i128], stall: f64, test: impl FnOnce(&mut Rig)) {
        let subject = subject(core, "core");
        let mut simulator =
            systolica_sim::Simulator::new(&subject.circuit.netlist, Engine::Jit, Probes::Ports).unwrap();
        simulator.scramble(7);
        // Accesses that follow each other closely may hold up a folded core for any time.
        let framing = systolica_sim::stream::Framing { patience: 1 << 12, ..subject.framing() };
        let bench = Bench::new(simulator, framing, Traffic { stall, ..Traffic::default() }).unwrap();
        test(&mut Rig { bench, input: input.chunks(core.input().lanes), output: Vec::new() });
    }

    fn clock(&mut self) {
        let beat =
            self.bench.step(|beat| self.input.next().map(|codes| beat.copy_from_slice(codes)).is_some());
        self.output.extend(beat.unwrap().unwrap_or_default());
    }

    fn run_until(&mut self, values: usize) {
        while self.output.len() < values {
            self.clock();
        }
    }

    fn access(&mut self, access: Access) -> u32 {
        self.bench.request(access);
        while self.bench.is_host_busy() {
            self.clock();
        }
        self.bench.take_replies()[0].unwrap()
    }

    fn weights(&mut self, count: usize) -> Vec<i128> {
        (0..count as u32).map(|k| (self.access(Access::Read(WEIGHTS + 4 * k)) as i32).into()).collect()
    }
}

#[test]
fn every_rule_verifies_with_every_usual_format() {
    for rule in RULES {
        for format in ["I1F7", "U8F0", "I1F15", "I4F12", "I16F0", "I1F23"] {
            let core = lms(&format!("--rule {rule} --taps 6 --in-format {format}"));
            assert_eq!(core.notes(), [""; 0]);
            assert_verifies(core.as_ref(), None, &Settings::default());
        }
    }
}

#[test]
fn every_fold_verifies() {
    let folds = [(1, 1), (2, 1), (3, 1), (3, 2), (7, 3), (13, 1), (14, 1), (29, 2), (33, 33), (70, 2)];
    let rules =
        ["lms --complex", "nnlms-exponential", "nlms --complex", "nnlms", "nlms", "nnlms-sign", "lms"];
    for ((taps, pes), rule) in folds.into_iter().cycle().zip(rules.iter().cycle()).take(20) {
        assert_verifies(
            lms(&format!("--rule {rule} --taps {taps} --pes {pes}")).as_ref(),
            None,
            &Settings::default(),
        );
    }
}

#[test]
fn the_longest_filter_equals_its_model() {
    let core = lms("--rule nlms --taps 1024 --pes 3");
    let input = core.stimulus(Coverage::Typical, 1)[..2 * 1100].to_vec();
    assert_circuit_equals_model(core.as_ref(), &input);
}

#[test]
fn random_options_are_refused_or_equal_their_model_and_rebuild() {
    let (mut rng, mut built) = (ChaCha8Rng::seed_from_u64(4), 0);
    for _ in 0..120 {
        let mut format = |most: u32| {
            let width =
                *[2, rng.random_range(2..=most), rng.random_range(2..=most), most].choose(&mut rng).unwrap();
            let int_bits = rng.random_range(0..=width);
            format!("{}{int_bits}F{}", if rng.random_bool(0.7) { 'I' } else { 'U' }, width - int_bits)
        };
        let (input, output) = (format(32), format(48));
        let (rule, taps) = (*RULES.choose(&mut rng).unwrap(), rng.random_range(1..20));
        let init = Vec::from_iter((0..taps).map(|_| rng.random_range(0.0..0.9_f64).to_string())).join(",");
        let optional = [
            format!("--out-format {output}"),
            format!("--pes {}", rng.random_range(1..=taps)),
            format!("--step {}", 1.3 * 2_f64.powi(rng.random_range(-40..30))),
            format!("--delay {}", rng.random_range(0..20)),
            format!("--operand-bits {}", rng.random_range(12..=32)),
            format!("--gain-bits {}", rng.random_range(18..=32)),
            format!("--weight-format I{}F{}", rng.random_range(1..=8), rng.random_range(0..=24)),
            format!("--dsp {}x16", rng.random_range(8..26)),
            if rule.starts_with("nn") || rng.random() {
                format!("--init {init}")
            } else {
                "--complex".into()
            },
        ];
        let chosen = Vec::from_iter(optional.into_iter().filter(|_| rng.random_bool(0.4))).join(" ");
        let words = format!("lms --rule {rule} --taps {taps} --in-format {input} {chosen}");
        println!("{words}");
        let Ok(core) = design(&words).build() else { continue };
        let input = core.stimulus(Coverage::Samples(1024), 1);
        assert_circuit_equals_model(core.as_ref(), &input);
        let again = core.design().build().unwrap();
        assert_eq!(again.design(), core.design());
        assert_eq!(modelled(again.as_ref(), &input), modelled(core.as_ref(), &input));
        built += 1;
    }
    assert!(built > 60, "only {built} designs were built");
}

#[test]
fn a_fold_changes_no_bit_at_the_same_delay() {
    for rule in RULES {
        let [whole, folded] =
            [11, 2].map(|pes| lms(&format!("--rule {rule} --taps 11 --pes {pes} --delay 3")));
        let input = whole.stimulus(Coverage::Samples(2048), 1);
        let expected = modelled(whole.as_ref(), &input).0;
        for core in [whole, folded] {
            Rig::with(core.as_ref(), &input, 0.2, |rig| {
                rig.run_until(input.len());
                assert_eq!(rig.output, expected);
            });
        }
    }
}

#[test]
fn the_verilog_lints_and_runs() {
    let designs = [
        ("--taps 3", Simulator::Icarus),
        ("--rule nnlms-exponential --taps 27 --pes 2 --in-format U8F0", Simulator::Icarus),
        ("--rule nnlms-sign --taps 5 --pes 1 --init 0.1,0.2,0.3,0.4,0.5", Simulator::Icarus),
        ("--rule nlms --complex --taps 15 --pes 2 --in-format I1F23", Simulator::Verilator),
    ];
    for (words, simulator) in designs {
        let (core, workspace, mut settings) = (lms(words), Workspace::new().unwrap(), Settings::default());
        workspace.write("core.v", files::verilog(&subject(core.as_ref(), "core"))).unwrap();
        assert_lints(&workspace, "core.v", &[]);
        settings.with = vec![simulator];
        assert_verifies(core.as_ref(), None, &settings);
    }
}

#[test]
fn the_cells_share_a_module() {
    let text = files::verilog(&subject(lms("--taps 40").as_ref(), "core"));
    // The last cell has no neighbour to hand its input to.
    assert_eq!(text.matches("module core_cell").count(), 2);
    assert_eq!(text.matches("    core_cell cell").count(), 39);
}

const WITH_REGISTERS: [&str; 5] = [
    "--rule lms --taps 5",
    "--taps 4 --pes 2",
    "--rule nlms --taps 7 --pes 2 --complex",
    "--taps 20 --pes 1",
    "--rule nlms --taps 3",
];

#[test]
fn reading_weights_disturbs_nothing() {
    for core in WITH_REGISTERS.map(lms) {
        let (input, count) = (core.stimulus(Coverage::Samples(4096), 1), core.learning().unwrap().weights());
        let (expected, learnt) = modelled(core.as_ref(), &input);
        Rig::with(core.as_ref(), &input, 0.1, |rig| {
            while rig.output.len() < input.len() {
                rig.weights(count);
            }
            assert_eq!((rig.weights(count), &rig.output), (learnt.weights, &expected));
        });
    }
}

#[test]
fn the_first_weights_can_be_read_and_loaded_before_any_sample() {
    for pes in [1, 2, 5] {
        let core =
            lms(&format!("--taps 5 --pes {pes} --init 1,0,3,0.5,2 --weight-format I3F8 --floor 0.125"));
        Rig::with(core.as_ref(), &[], 0.0, |rig| {
            rig.access(Access::Write(WEIGHTS + 4 * 3, 77));
            rig.access(Access::Write(WEIGHTS + 4 * 4, -5_i32 as u32));
            assert_eq!(rig.weights(5), [256, 32, 768, 77, 32]);
        });
    }
}

#[test]
fn frozen_and_loaded_it_is_a_plain_filter_and_then_learns_again() {
    for core in WITH_REGISTERS.map(lms) {
        let (input, learning, lanes) =
            (core.stimulus(Coverage::Typical, 1), core.learning().unwrap(), core.input().lanes);
        let (count, one) = (learning.weights(), 1 << learning.weight_format.frac_bits());
        // The last tap alone, or nearly so under a floor.
        let floor = if core.title().contains("non-negative") { one >> 8 } else { 0 };
        let loaded =
            Vec::from_iter((0..count).map(|k| if k == count - learning.columns { one } else { floor }));
        Rig::with(core.as_ref(), &input, 0.1, |rig| {
            rig.run_until(100 * lanes);
            rig.access(Access::Write(CONTROL, 1));
            (0..)
                .zip(&loaded)
                .for_each(|(k, &code)| _ = rig.access(Access::Write(WEIGHTS + 4 * k, code as u32)));
            let settled = rig.output.len() / lanes + 64;
            rig.run_until((settled + 100) * lanes);
            for n in settled..settled + 100 {
                let sum: i128 =
                    (0..learning.rows).map(|k| loaded[k * learning.columns] * input[(n - k) * lanes]).sum();
                assert!((rig.output[n * lanes] * one - sum).abs() <= one, "{}", core.title());
            }
            assert_eq!(rig.weights(count), loaded);
            rig.access(Access::Write(CONTROL, 0));
            rig.run_until(rig.output.len() + 100 * lanes);
            assert_ne!(rig.weights(count), loaded);
        });
    }
}

#[test]
fn a_step_written_to_the_register_acts_as_a_generated_one() {
    for rule in RULES {
        let words = |step| format!("--rule {rule} --taps 4 --step {step} --max-step 0.1");
        // Both lie in one octave, so every word length is the same.
        let [slow, fast] = [0.017, 0.03].map(|step| lms(&words(step)));
        let input = [vec![0; 200], fast.stimulus(Coverage::Typical, 1)[..2000].to_vec()].concat();
        Rig::with(slow.as_ref(), &input, 0.0, |rig| {
            rig.access(Access::Write(STEP, fast.learning().unwrap().step.unwrap().code() as u32));
            rig.run_until(input.len());
            assert_eq!(rig.output, modelled(fast.as_ref(), &input).0);
            assert_ne!(rig.output, modelled(slow.as_ref(), &input).0);
        });
    }
}

#[test]
fn the_saturation_flag_holds_until_it_is_cleared() {
    let input = [[20_000, 30_000].repeat(100), vec![0; 2000]].concat();
    Rig::with(lms("--rule lms --taps 2 --step 8").as_ref(), &input, 0.0, |rig| {
        assert_eq!(rig.access(Access::Read(STATUS)), 0);
        rig.run_until(1000);
        assert_eq!(rig.access(Access::Read(STATUS)), Flag::Saturated.mask());
        rig.access(Access::Write(STATUS, Flag::Saturated.mask()));
        assert_eq!(rig.access(Access::Read(STATUS)), 0);
    });
}

#[test]
fn silence_moves_nothing() {
    for rule in RULES {
        let core = lms(&format!("--rule {rule} --taps 3"));
        assert_eq!(modelled(core.as_ref(), &[0; 2000]), (vec![0; 2000], modelled(core.as_ref(), &[]).1));
    }
}

#[test]
fn a_weight_out_of_reach_stops_at_the_limit() {
    for (rule, d) in RULES.map(|rule| (rule, 30_000)).into_iter().chain([("lms", -30_000), ("nlms", -30_000)])
    {
        // A constant that only a weight of 7.5 could follow.
        let step =
            if rule.ends_with("lms") && rule != "nlms" || rule.ends_with("tial") { 0.25 } else { 0.01 };
        let (core, input) = (lms(&format!("--rule {rule} --taps 1 --step {step}")), [4000, d].repeat(4000));
        let ((output, learnt), format) =
            (modelled(core.as_ref(), &input), core.learning().unwrap().weight_format);
        assert_eq!(learnt.weights, [if d > 0 { format.max_code() } else { format.min_code() }], "{rule}");
        assert_eq!(learnt.status, Flag::Saturated.mask());
        assert!(output.iter().step_by(2).map(|y| y * d.signum()).is_sorted(), "{rule} wrapped");
        assert_circuit_equals_model(core.as_ref(), &input);
    }
}

#[test]
fn a_far_too_large_step_on_full_scale_noise_saturates_and_never_wraps() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let input: Vec<i128> = (0..2000).map(|_| rng.random_range(-32_768..32_768)).collect();
    for rule in RULES {
        let core = lms(&format!("--rule {rule} --taps 4 --step 100"));
        assert!(core.notes()[0].starts_with("warning"));
        let (mut model, mut result, format) = (core.model(), [0; 2], core.learning().unwrap().weight_format);
        for n in 3..input.len() / 2 {
            model.process(&input[2 * n..][..2], &mut result);
            let weights = model.learnt().unwrap().weights;
            assert!(!rule.starts_with("nn") || weights.iter().all(|&weight| weight > 0));
            let y: f64 = (0..4)
                .filter(|k| n - k >= 3)
                .map(|k| format.to_f64(weights[k]) * input[2 * (n - k)] as f64)
                .sum();
            assert!((result[0] as f64 - y).abs() < 5.0 && result[0] + result[1] == input[2 * n + 1]);
        }
        assert_eq!(model.learnt().unwrap().status, Flag::Saturated.mask(), "{rule}");
        assert_circuit_equals_model(core.as_ref(), &input);
    }
}

#[test]
fn a_weight_at_the_floor_recovers() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    for rule in &RULES[2..] {
        let core = lms(&format!("--rule {rule} --taps 2"));
        let (mut model, learning) = (core.model(), core.learning().unwrap());
        for (gain, expected) in [(-0.6, 0.0..0.01), (0.6, 0.55..0.65)] {
            for _ in 0..12_000 {
                let x = rng.random_range(-20_000..20_000);
                model.process(&[x, (gain * x as f64) as i128], &mut [0; 2]);
            }
            let weight = model.learnt().unwrap().values(&learning)[0];
            assert!(weight >= 1.0 / 256.0 && expected.contains(&weight), "{rule}: {weight}");
        }
    }
}

#[test]
fn the_judge_fails_weights_that_are_too_coarse_and_a_filter_that_diverges() {
    for words in ["--rule lms --weight-format I3F9", "--rule lms --step 4"] {
        let report =
            systolica::verify(&subject(lms(words).as_ref(), "core"), None, &Settings::default()).unwrap();
        assert_eq!(
            Vec::from_iter(report.checks.iter().map(|check| check.pass)),
            [false, true, true],
            "{words}"
        );
    }
}

#[test]
fn the_delay_and_the_warning_follow_the_design() {
    let designs = [
        ("--rule nlms --taps 64 --step 0.125", 12, false),
        ("--rule nlms --taps 64 --step 0.25", 12, true),
        ("--rule nlms --taps 64 --step 0.25 --pes 1", 1, false),
        ("--rule lms --taps 32", 11, false),
        ("--rule lms --taps 32 --step 0.125", 11, true),
    ];
    for (words, delay, warns) in designs {
        let core = lms(words);
        assert_eq!(
            (core.learning().unwrap().update_delay, !core.notes().is_empty()),
            (Some(delay), warns),
            "{words}"
        );
    }
}

#[test]
fn refusals() {
    let bad = [
        "--taps 0",
        "--taps 1025",
        "--pes 17",
        "--complex",
        "--step 0",
        "--step -1",
        "--step NaN",
        "--step 1e300",
        "--max-step 0.001",
        "--init 1,2",
        "--init -1",
        "--init NaN",
        "--init 1e300",
        "--delay 65",
        "--floor 0.01",
        "--rule lms --floor 0.5",
        "--epsilon 1",
        "--rule nlms --epsilon 0",
        "--weight-format U3F20",
        "--operand-bits 4",
        "--gain-bits 64",
    ];
    let message =
        |words| format!("{words}\n    {}\n", design(&format!("lms {words}")).build().err().unwrap());
    insta::assert_snapshot!(bad.map(message).concat());
}

/// The ports and some inner signals while a filter that starts at 1/2 learns that `d = x`.
fn waveform(words: &str, samples: usize, inner: &[&str]) -> String {
    let core = lms(&format!("{words} --in-format I1F7 --weight-format I2F6"));
    let subject = subject(core.as_ref(), "core");
    let netlist = &subject.circuit.netlist;
    let simulator = systolica_sim::Simulator::new(netlist, Engine::Jit, Probes::Named).unwrap();
    let mut bench = Bench::new(simulator, subject.framing(), Traffic::default()).unwrap();
    let ports = ["s_axis_tvalid", "s_axis_tready", "m_axis_tvalid", "m_axis_tdata@m_axis_tvalid"];
    let mut waveform = Waveform::new(netlist, &[&ports[..2], inner, &ports[2..]].concat()).unwrap();
    let mut beats = (0..samples).map(|_| [64, 64]);
    while bench.monitor().timing().beats_out < samples as u64 {
        let clock = bench.monitor().clock();
        bench.step(|beat| beats.next().map(|codes| beat.copy_from_slice(&codes)).is_some()).unwrap();
        waveform.record(clock, bench.simulator());
    }
    format!("lms {words}\n\n{waveform}")
}

#[test]
fn a_sample_every_clock() {
    let inner = ["sequencer.updates", "cell0.weight"];
    insta::assert_snapshot!(waveform("--rule lms --taps 1 --init 0.5 --step 0.25", 12, &inner));
}

#[test]
fn folded() {
    let inner = ["sequencer.slot", "sequencer.updates", "cell0.x", "cell0.weight"];
    insta::assert_snapshot!(waveform("--taps 3 --pes 1 --init 0.5,0.25,0.125 --step 1", 6, &inner));
}
