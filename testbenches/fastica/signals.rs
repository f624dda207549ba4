//! Sources, mixtures and measures for the cores on the matrix engine. A signal is a row.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use systolica::{
    Core,
    learning::{Learnt, registers::Flag},
};
use systolica_golden::{
    Matrix,
    fastica::{
        experiments::{Scenario, Source},
        match_signals,
    },
};
use systolica_sim::{Engine, stream::Traffic};
use systolica_verify::{Runner, Simulator, Stimulus};

use crate::support::{core, subject};

/// Independent sources of unit variance, none of them Gaussian.
pub fn sources(count: usize, samples: usize, seed: u64) -> Matrix {
    let kinds = [Source::Uniform, Source::Binary, Source::Laplace];
    Scenario::new(kinds.into_iter().cycle().take(count).collect(), samples).trial(seed).sources
}

pub fn gaussian(rows: usize, columns: usize, seed: u64) -> Matrix {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    Matrix::from_fn(rows, columns, |_, _| {
        (-2.0 * (1.0 - rng.random::<f64>()).ln()).sqrt() * (std::f64::consts::TAU * rng.random::<f64>()).cos()
    })
}

/// A square matrix of that condition number.
pub fn mixing(size: usize, condition: f64, seed: u64) -> Matrix {
    let [left, right] = [0, 1].map(|k| gaussian(size, size, 2 * seed + k).qr().q());
    let gain = |i: usize| condition.powf(-(i as f64) / (size - 1) as f64);
    left * right.map_with_location(|i, _, entry| entry * gain(i))
}

/// `signals` with that peak.
pub fn at_level(signals: Matrix, peak: f64) -> Matrix {
    &signals * (peak / signals.amax())
}

pub fn codes(core: &dyn Core, signals: &Matrix) -> Vec<i128> {
    signals.iter().map(|&value| core.input().format.nearest_code(value).unwrap()).collect()
}

/// The signal-to-interference ratio of the worst of `sources`.
pub fn worst_db(sources: &Matrix, outputs: &Matrix) -> f64 {
    let matches = match_signals(sources, outputs);
    matches.iter().map(|pair| pair.signal_to_interference_db()).fold(f64::INFINITY, f64::min)
}

pub struct Run {
    pub outputs: Matrix,
    pub learnt: Learnt,
    pub clocks: u64,
}

impl Run {
    /// Through the circuit, which must agree with the model.
    pub fn new(core: &dyn Core, signals: &Matrix) -> Self {
        let (input, subject, side, mut results) =
            (codes(core, signals), subject(core, "core"), core.output(), Vec::new());
        let mut keep = |_, beat: &[i128]| {
            results.extend_from_slice(beat);
            Ok(())
        };
        let mut runner = Runner::new(&subject, Simulator::Builtin(Engine::Jit));
        let outcome = runner.run(input.frames().unwrap(), Traffic::default(), None, &mut keep).unwrap();
        let (mut model, mut expected) = (core.model(), vec![0; results.len()]);
        for (frame, result) in
            input.chunks(core.input().frame_len()).zip(expected.chunks_mut(side.frame_len()))
        {
            model.process(frame, result);
        }
        assert!(results == expected && outcome.learnt == model.learnt());
        let values = results.iter().map(|&code| side.format.to_f64(code));
        let outputs = Matrix::from_iterator(side.lanes, results.len() / side.lanes, values);
        Self { outputs, learnt: outcome.learnt.unwrap(), clocks: outcome.timing.clocks }
    }

    /// With what the command would say of how it ended.
    pub fn with_remarks(words: &str, signals: &Matrix) -> (Self, String) {
        let core = core(words);
        let run = Self::new(core.as_ref(), signals);
        let remarks = core.remarks(&run.learnt).join("\n");
        (run, remarks)
    }

    pub fn has(&self, flag: Flag) -> bool {
        self.learnt.status & flag.mask() != 0
    }

    pub fn worst_db(&self, sources: &Matrix) -> f64 {
        worst_db(sources, &self.outputs)
    }

    /// The matrix that the registers give.
    pub fn weights(&self, core: &dyn Core) -> Matrix {
        let learning = core.learning().unwrap();
        Matrix::from_row_slice(learning.rows, learning.columns, &self.learnt.values(&learning))
    }
}

/// What the command would warn of after a run of the model on these codes.
pub fn warnings(core: &dyn Core, input: &dyn Stimulus) -> String {
    let measured = systolica_verify::measure(core, input, 0).unwrap();
    systolica_verify::model_report(core, &measured, None).summary.warnings.join("\n")
}
