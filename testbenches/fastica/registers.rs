//! The registers, used while the stream runs.

use systolica::{
    Core,
    learning::registers::{CONTROL, ITERATIONS, STEP, WEIGHTS},
};
use systolica_golden::Matrix;
use systolica_sim::{
    Engine, Probes, Simulator,
    stream::{Access, Bench, Traffic},
};

use super::signals::{Run, at_level, codes, mixing, sources};
use crate::support::{core, subject};

const WORDS: &str = "fastica --channels 2 --samples 200";
const BLOCK: usize = 400;

/// A circuit whose streams and registers a test drives by hand.
pub struct Rig<'a> {
    bench: Bench<'a>,
    input: std::slice::Chunks<'a, i128>,
    pub output: Vec<i128>,
}

impl Rig<'_> {
    pub fn with(core: &dyn Core, signals: &Matrix, test: impl FnOnce(&mut Rig)) {
        let (subject, input) = (subject(core, "core"), codes(core, signals));
        let mut simulator = Simulator::new(&subject.circuit.netlist, Engine::Jit, Probes::Ports).unwrap();
        simulator.scramble(7);
        let bench = Bench::new(simulator, subject.framing(), Traffic::default()).unwrap();
        test(&mut Rig { bench, input: input.chunks(core.input().lanes), output: Vec::new() });
    }

    fn clock(&mut self) {
        let beat =
            self.bench.step(|beat| self.input.next().map(|codes| beat.copy_from_slice(codes)).is_some());
        self.output.extend(beat.unwrap().unwrap_or_default());
    }

    pub fn run_until(&mut self, values: usize) {
        while self.output.len() < values {
            self.clock();
        }
    }

    pub fn access(&mut self, access: Access) -> u32 {
        self.bench.request(access);
        while self.bench.is_host_busy() {
            self.clock();
        }
        self.bench.take_replies()[0].unwrap()
    }

    pub fn weights(&mut self) -> [u32; 4] {
        [0, 1, 2, 3].map(|k| self.access(Access::Read(WEIGHTS + 4 * k)))
    }
}

fn block(seed: u64) -> Matrix {
    at_level(mixing(2, 4.0, seed) * sources(2, BLOCK / 2, seed), 0.5)
}

#[test]
fn a_weight_reads_as_zero_until_it_is_published_and_reading_changes_nothing() {
    let core = core(WORDS);
    let expected = Run::new(core.as_ref(), &block(1));
    Rig::with(core.as_ref(), &block(1), |rig| {
        let mut seen = Vec::new();
        while rig.output.len() < BLOCK {
            seen.push(i128::from(rig.access(Access::Read(WEIGHTS + 12)) as i32));
        }
        seen.dedup();
        assert_eq!(seen, [0, expected.learnt.weights[3]]);
        assert!(
            rig.output
                .iter()
                .map(|&code| core.output().format.to_f64(code))
                .eq(expected.outputs.iter().copied())
        );
    });
}

#[test]
fn freezing_keeps_the_matrix_and_thawing_lets_it_move() {
    let blocks = [block(1), block(2), block(1), block(2)];
    let signals = Matrix::from_iterator(2, 2 * BLOCK, blocks.iter().flatten().copied());
    Rig::with(core(&format!("{WORDS} --out-format I6F12")).as_ref(), &signals, |rig| {
        // There is nothing to keep yet, so the first block is learnt all the same.
        rig.access(Access::Write(CONTROL, 1));
        rig.run_until(BLOCK);
        let learnt = rig.weights();
        rig.run_until(2 * BLOCK + 1);
        assert!(learnt != [0; 4] && rig.weights() == learnt);
        rig.access(Access::Write(CONTROL, 0));
        rig.run_until(4 * BLOCK);
        assert_eq!(rig.output[..BLOCK], rig.output[2 * BLOCK..3 * BLOCK]);
        assert_ne!(rig.weights(), learnt);
    });
}

#[test]
fn the_step_register_does_what_the_option_does() {
    let [full, half] =
        ["1", "0.5"].map(|step| Run::new(core(&format!("{WORDS} --step {step}")).as_ref(), &block(3)).learnt);
    assert!(half.iterations > full.iterations);
    Rig::with(core(WORDS).as_ref(), &block(3), |rig| {
        rig.access(Access::Write(STEP, 1 << 15));
        rig.run_until(BLOCK);
        assert_eq!(rig.access(Access::Read(ITERATIONS)), half.iterations);
        assert_eq!(rig.weights().map(|word| i128::from(word as i32)), half.weights[..]);
    });
}
