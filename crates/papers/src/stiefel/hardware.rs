//! The core, set up to take an experiment's steps.

use std::{iter, num::NonZeroUsize};

use systolica_cores::{
    Core, Design,
    stiefel::{Cost, Options, Order},
};
use systolica_fixed::Format;
use systolica_golden::{
    Matrix,
    stiefel::{
        self as golden, Armijo, Exponential, StepSize,
        experiments::{Experiment, Input, Metrics, Scenario, Trial, covariance},
    },
};
use systolica_runner::{CallerError, Runner, Simulator, Stimulus, Subject};
use systolica_sim::{Engine, stream::Traffic};

use super::Measured;

/// The core divides the paper's covariance by this, so its steps are that much longer.
pub(super) const SCALE: f64 = 32.0;
/// This many terms are exact to the last bit of any word.
const EXACT_TERMS: usize = 12;
/// The circuit sees no more frames of its trial than this.
const CIRCUIT_FRAMES: usize = 200;

pub(super) struct Hardware<'a> {
    experiment: &'a Experiment,
    options: Options,
    format: Format,
    /// The steps between two readings of the weights.
    steps_in_a_frame: usize,
}

impl<'a> Hardware<'a> {
    /// `None` if the core lacks the experiment's step rule.
    pub fn new(experiment: &'a Experiment, word: u32) -> Option<Self> {
        let (mut options, settings) = (Options::default(), &experiment.settings);
        options.online = matches!(experiment.scenario, Scenario::Online { .. });
        match settings.step {
            StepSize::Constant(step) => options.step = Some(if options.online { step } else { step * SCALE }),
            StepSize::Harmonic { gain, offset } => {
                (options.step, options.decay) = (Some(gain / offset), Some(offset as usize));
            }
            StepSize::Armijo(armijo) if armijo == Armijo::default() => {}
            _ => return None,
        }
        options.terms = match settings.exponential {
            Exponential::Exact => EXACT_TERMS,
            Exponential::Polynomial { terms } => terms,
        };
        options.polish_period = settings.polish_period.map_or(0, NonZeroUsize::get);
        // A block that comes again is taken up where it was left, so each frame can be one step.
        (options.order, options.max_iterations, options.tolerance) = (Some(Order::None), 1, Some(0.0));
        let (mut int_bits, mut steps_in_a_frame) = (4, 1);
        match experiment.scenario {
            Scenario::OrderedPca => options.order = Some(Order::Weighted),
            Scenario::Mca => options.cost = Cost::Mca,
            Scenario::Online { .. } => (int_bits, steps_in_a_frame) = (6, 2),
            Scenario::Ica => {
                (options.cost, options.super_gaussian, options.tolerance) = (Cost::Ica, Some(2), None);
                (int_bits, steps_in_a_frame, options.max_iterations) =
                    (6, experiment.steps, experiment.steps);
            }
            _ => {}
        }
        let format = Format::signed(int_bits, word as i32 - 2 - int_bits);
        (options.block.formats.in_format, options.block.word_bits) = (Some(format), Some(word));
        Some(Self { experiment, options, format, steps_in_a_frame })
    }

    /// The core for a trial, and all of its input.
    fn prepare(&self, trial: &Trial) -> Result<(Box<dyn Core>, Vec<i128>), CallerError> {
        let (block, frames) = (block_with_the_covariance()?, self.experiment.steps / self.steps_in_a_frame);
        let (signals, samples, repeats) = match &trial.input {
            Input::Samples(samples) => (samples, self.steps_in_a_frame, 1),
            Input::Batch(golden::Cost::Ica { whitened, .. }) => (whitened, whitened.ncols(), frames),
            Input::Batch(_) => (&block, block.ncols(), frames),
        };
        let mut options = self.options.clone();
        (options.block.channels, options.block.samples) = (Some(signals.nrows()), Some(samples));
        options.components = Some(trial.start.ncols());
        options.init = Some(trial.start.transpose().as_slice().to_vec());
        let codes = Vec::from_iter(signals.iter().map(|&value| self.format.clipped_code(value)));
        Ok((Design::Stiefel(options).build()?, codes.repeat(repeats)))
    }

    /// Runs the model on every trial and the circuit on the first. `observe` sees each trial's last weights.
    pub fn run(
        &self,
        trials: impl Iterator<Item = Trial>,
        mut observe: impl FnMut(&Trial, &Matrix),
    ) -> Result<(Metrics, Measured), CallerError> {
        let (mut metrics, mut differences) = (Metrics::new(self.experiment), f64::NAN);
        for (number, trial) in trials.enumerate() {
            let (core, input) = self.prepare(&trial)?;
            let (learning, frame_len) =
                (core.learning().ok_or("the core has no weights")?, core.input().frame_len());
            let (mut model, mut output) = (core.model(), vec![0; core.output().frame_len()]);
            let weights = Vec::from_iter(input.chunks(frame_len).map(|frame| {
                model.process(frame, &mut output);
                let values = model.learnt().unwrap_or_default().values(&learning);
                Matrix::from_row_slice(learning.rows, learning.columns, &values)
            }));
            observe(&trial, weights.last().ok_or("the trial has no steps")?);
            metrics.add_trial(
                &trial,
                weights.into_iter().flat_map(|w| iter::repeat_n(w, self.steps_in_a_frame)),
            );
            if number == 0 {
                let head = input[..input.len().min(CIRCUIT_FRAMES * frame_len)].to_vec();
                differences = circuit_differences(core.as_ref(), &head)? as f64;
            }
        }
        Ok((metrics, Measured { key: "circuit_differences".into(), value: differences, bounds: 0.0..=0.0 }))
    }
}

/// Eight samples of zero mean whose covariance is the paper's: its factor times orthogonal rows of ±1.
fn block_with_the_covariance() -> Result<Matrix, CallerError> {
    let factor = covariance().cholesky().ok_or("the covariance has no factor")?.unpack();
    let sign = |row: usize, sample: usize| {
        if ((row + 1) & sample).count_ones().is_multiple_of(2) { 1.0 } else { -1.0 }
    };
    Ok(&factor * Matrix::from_fn(factor.nrows(), 8, sign))
}

/// Beats in which the circuit differs from the model, and one more if their registers do.
fn circuit_differences(core: &dyn Core, input: &Vec<i128>) -> Result<usize, CallerError> {
    let (mut model, side) = (core.model(), core.output());
    let expected = Vec::from_iter(input.chunks(core.input().frame_len()).flat_map(|frame| {
        let mut output = vec![0; side.frame_len()];
        model.process(frame, &mut output);
        output
    }));
    let (subject, mut beats, mut wrong) =
        (Subject::new(core, "stiefel".parse()?)?, expected.chunks(side.lanes), 0);
    let mut runner = Runner::new(&subject, Simulator::Builtin(Engine::Jit));
    let outcome = runner.run(input.frames()?, Traffic::default(), None, &mut |_, beat| {
        wrong += usize::from(beats.next() != Some(beat));
        Ok(())
    })?;
    Ok(wrong + beats.len() + usize::from(outcome.learnt != model.learnt()))
}
