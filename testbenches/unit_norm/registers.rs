//! The host's accesses, with the stream running or about to.

use systolica::{
    Core,
    learning::registers::{CONTROL, Flag, STATUS, STEP, WEIGHTS},
};
use systolica_cores::Coverage;
use systolica_sim::{
    Engine, Probes, Simulator,
    stream::{Access, Bench, Traffic},
};
use systolica_verify::Subject;

use super::behaviour::run_model;
use crate::support::{core, subject};

/// One of each schedule.
const DESIGNS: [&str; 4] = [
    "--channels 10",
    "--channels 5 --pes 2",
    "--channels 3 --pes 2 --rule normalized",
    "--channels 2 --complex",
];

/// A core under an endless, stalling stream.
struct Rig<'a> {
    bench: Bench<'a>,
    codes: Vec<i128>,
    sent: Vec<i128>,
    outputs: Vec<i128>,
}

impl<'a> Rig<'a> {
    fn new(subject: &'a Subject) -> Self {
        let simulator = Simulator::new(&subject.circuit.netlist, Engine::Jit, Probes::Ports).unwrap();
        let bench =
            Bench::new(simulator, subject.framing(), Traffic { stall: 0.2, ..Traffic::default() }).unwrap();
        Self {
            bench,
            codes: subject.core.stimulus(Coverage::Typical, 1),
            sent: Vec::new(),
            outputs: Vec::new(),
        }
    }

    fn clock(&mut self) {
        let taken = self.bench.step(|beat| {
            beat.copy_from_slice(&self.codes[self.sent.len() % self.codes.len()..][..beat.len()]);
            self.sent.extend(&*beat);
            true
        });
        self.outputs.extend(taken.unwrap().unwrap_or_default());
    }

    fn run(&mut self, vectors: u64) {
        let until = self.bench.monitor().timing().beats_out + vectors;
        while self.bench.monitor().timing().beats_out < until {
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

    fn weights(&mut self, core: &dyn Core) -> Vec<i128> {
        (0..core.input().lanes as u32)
            .map(|k| (self.access(Access::Read(WEIGHTS + 4 * k)) as i32).into())
            .collect()
    }

    fn load(&mut self, weights: &[i128]) {
        (0..)
            .zip(weights)
            .for_each(|(k, &code)| _ = self.access(Access::Write(WEIGHTS + 4 * k, code as u32)));
    }
}

#[test]
fn reading_the_weights_changes_no_result() {
    for options in DESIGNS {
        let core = core(&format!("unit-norm {options}"));
        let subject = subject(&*core, "core");
        let mut rig = Rig::new(&subject);
        let readings = Vec::from_iter((0..40).map(|_| rig.weights(&*core)));
        assert_ne!(readings[0], readings[39], "{options}");
        assert!(run_model(&*core, &rig.sent).0.starts_with(&rig.outputs), "{options}");
    }
}

#[test]
fn frozen_weights_stand_and_take_a_load_and_learning_resumes_from_it() {
    for options in DESIGNS {
        let core = core(&format!("unit-norm {options}"));
        let (subject, lanes, parts) = (subject(&*core, "core"), core.input().lanes, core.output().lanes);
        let mut rig = Rig::new(&subject);
        rig.run(100);
        rig.access(Access::Write(CONTROL, 1));
        let frozen = rig.weights(&*core);
        rig.run(100);
        assert_eq!(rig.weights(&*core), frozen, "{options}");

        // Minus the last channel.
        let mut loaded = vec![0; lanes];
        loaded[lanes - parts] = -1 << core.learning().unwrap().weight_format.frac_bits();
        rig.load(&loaded);
        let from = rig.sent.len() / lanes;
        rig.run(100);
        let expected = Vec::from_iter(rig.sent.chunks(lanes).flat_map(|x| &x[lanes - parts..]).map(|x| -x));
        assert_eq!(rig.outputs[from * parts..], expected[from * parts..rig.outputs.len()], "{options}");
        assert_eq!(rig.weights(&*core), loaded, "{options}");

        rig.access(Access::Write(CONTROL, 0));
        rig.run(100);
        assert_ne!(rig.weights(&*core), loaded, "{options}");
    }
}

/// The write falls among silent vectors, so the run must equal that of a core built with the new step.
#[test]
fn a_new_step_takes_effect() {
    for options in DESIGNS {
        let [built, wanted] =
            ["0.0004", "0.0003"].map(|step| core(&format!("unit-norm {options} --step {step}")));
        let subject = subject(&*built, "core");
        let mut rig = Rig::new(&subject);
        rig.codes[..64 * built.input().lanes].fill(0);
        rig.access(Access::Write(STEP, wanted.learning().unwrap().step.unwrap().code() as u32));
        rig.run(500);
        assert!(run_model(&*wanted, &rig.sent).0.starts_with(&rig.outputs), "{options}");
        assert!(!run_model(&*built, &rig.sent).0.starts_with(&rig.outputs), "{options}");
    }
}

#[test]
fn a_host_can_recover_from_saturation() {
    let core = core("unit-norm --step 0.001");
    let subject = subject(&*core, "core");
    let (mut rig, format) = (Rig::new(&subject), core.learning().unwrap().weight_format);
    rig.run(100);
    assert_eq!(rig.access(Access::Read(STATUS)), 0);
    rig.load(&[format.max_code(); 4]);
    rig.run(100);
    assert_eq!(rig.access(Access::Read(STATUS)), Flag::Saturated.mask());

    rig.access(Access::Write(CONTROL, 1));
    rig.load(&[1 << (format.frac_bits() - 1); 4]);
    rig.access(Access::Write(STATUS, Flag::Saturated.mask()));
    rig.access(Access::Write(CONTROL, 0));
    rig.run(1000);
    let length: f64 = rig.weights(&*core).iter().map(|&code| format.to_f64(code).powi(2)).sum();
    assert!((length - 1.0).abs() < 0.1 && rig.access(Access::Read(STATUS)) == 0, "{length}");
}
