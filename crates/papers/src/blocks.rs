//! What the experiments on the cores that separate blocks have in common.

use std::{ops::RangeInclusive, panic, thread};

use serde_json::{Map, json};
use systolica_cores::{Core, learning::Learnt};
use systolica_fixed::Format;
use systolica_golden::Matrix;
use systolica_runner::{CallerError, Check, Runner, Simulator, Stimulus, Subject};
use systolica_sim::{Engine, stream::Traffic};

/// The format that the cores are given their mixtures in.
pub(super) const INPUT: Format = Format::signed(1, 15);

/// A figure's JSON key, its value and the values that pass.
pub(super) type Bounded = (String, f64, RangeInclusive<f64>);

/// The seed of a trial. The default seed gives the trials that the golden reference's own tests use.
pub(super) fn trial_seed(seed: u64, trials: u64, number: u64) -> u64 {
    seed.wrapping_sub(1).wrapping_mul(trials).wrapping_add(number)
}

/// `job` of each item, a thread each.
pub(super) fn in_parallel<T: Sync, R: Send>(
    items: &[T],
    job: impl Fn(&T) -> Result<R, CallerError> + Sync,
) -> Result<Vec<R>, CallerError> {
    thread::scope(|scope| {
        let running: Vec<_> = items.iter().map(|item| scope.spawn(|| job(item))).collect();
        running
            .into_iter()
            .map(|job| job.join().unwrap_or_else(|cause| panic::resume_unwind(cause)))
            .collect()
    })
}

/// The codes of `signals` at full scale, a sample after a sample.
pub(super) fn full_scale(signals: &Matrix) -> Vec<i128> {
    let peak = signals.amax();
    signals.iter().map(|value| INPUT.clipped_code(value / peak)).collect()
}

/// The matrix that the model learns from one frame, and its registers.
pub(super) fn learn(core: &dyn Core, input: &[i128]) -> Result<(Matrix, Learnt), CallerError> {
    let mut model = core.model();
    model.process(input, &mut vec![0; core.output().frame_len()]);
    let (learning, learnt) = core.learning().zip(model.learnt()).ok_or("the core has no weights")?;
    Ok((Matrix::from_row_slice(learning.rows, learning.columns, &learnt.values(&learning)), learnt))
}

/// The matrix that the core's golden reference learns from the same frame.
pub(super) fn learn_in_float(core: &dyn Core, input: &[i128]) -> Matrix {
    let (mut golden, side) = (core.golden(), core.input());
    golden.process(&Vec::from_iter(input.iter().map(|&code| side.format.to_f64(code))));
    Matrix::from_row_slice(core.output().lanes, side.lanes, &golden.weights())
}

/// Outputs of one frame in which the circuit differs from the model, and one more if their registers do.
pub(super) fn circuit_differences(core: &dyn Core, input: &[i128]) -> Result<usize, CallerError> {
    let (input, mut model) = (input.to_vec(), core.model());
    let (mut expected, mut results) = (vec![0; core.output().frame_len()], Vec::new());
    model.process(&input, &mut expected);
    let subject = Subject::new(core, "core".parse()?)?;
    let mut runner = Runner::new(&subject, Simulator::Builtin(Engine::Jit));
    let outcome = runner.run(input.frames()?, Traffic::default(), None, &mut |_, beat| {
        results.extend_from_slice(beat);
        Ok(())
    })?;
    let agreed = expected.iter().zip(&results).filter(|(expected, result)| expected == result).count();
    Ok(expected.len() - agreed + usize::from(outcome.learnt != model.learnt()))
}

/// Passes if every figure is within its bounds. None is ever negative.
pub(super) fn check(name: &str, figures: &[Bounded]) -> Check {
    let (mut object, mut words) = (Map::new(), Vec::new());
    for (key, value, bounds) in figures {
        let (low, high) = (bounds.start().max(0.0), *bounds.end());
        object.insert(key.clone(), json!(value));
        object.insert(format!("{key}_bounds"), json!([low, high]));
        let [value, low, high] = [*value, low, high].map(|figure| (figure * 1e4).round() / 1e4);
        words.push(format!("{} {value} ({low} to {high})", key.replace('_', " ")));
    }
    let pass = figures.iter().all(|(_, value, bounds)| bounds.contains(value));
    Check::new(name, pass, words.join(", "), object.into())
}
