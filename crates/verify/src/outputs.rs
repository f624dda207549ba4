//! The model's and the golden reference's output side by side, for a search or a plot.

use systolica_cores::{Core, Golden, learning::Learnt};
use systolica_golden::{Matrix, fastica::match_signals};

use systolica_sim::{Engine, stream::Traffic};

use crate::{CallerError, Error, Runner, Simulator, Stimulus, Subject};

/// The first whole frames of `stimulus`, up to about `most` values, and whether that is all of it.
pub fn head(core: &dyn Core, stimulus: &dyn Stimulus, most: usize) -> Result<(Vec<i128>, bool), CallerError> {
    let (mut source, mut frame) = (stimulus.frames()?, vec![0; core.input().frame_len()]);
    let mut codes = Vec::new();
    while source(&mut frame)? {
        if codes.len() >= most {
            return Ok((codes, false));
        }
        codes.extend_from_slice(&frame);
    }
    Ok((codes, true))
}

/// What the model makes of whole frames, from reset, as real numbers; and what it has learnt by then.
pub fn of_model(core: &dyn Core, input: &[i128]) -> (Vec<f64>, Learnt) {
    let (mut model, output) = (core.model(), core.output());
    let (mut frame, mut values) = (vec![0; output.frame_len()], Vec::new());
    for codes in input.chunks_exact(core.input().frame_len()) {
        model.process(codes, &mut frame);
        values.extend(frame.iter().map(|&code| output.format.to_f64(code)));
    }
    (values, model.learnt().unwrap_or_default())
}

/// What the circuit makes of whole frames, with no stalls, as real numbers.
pub fn of_circuit(subject: &Subject, input: &[i128], engine: Engine) -> Result<Vec<f64>, Error> {
    let (input, format, mut values) = (input.to_vec(), subject.core.output().format, Vec::new());
    Runner::new(subject, Simulator::Builtin(engine)).run(
        input.frames()?,
        Traffic::default(),
        None,
        &mut |_, beat| {
            values.extend(beat.iter().map(|&code| format.to_f64(code)));
            Ok(())
        },
    )?;
    Ok(values)
}

/// The output of the golden reference, clipped to the output's range. `after_frame` sees it learn.
pub fn of_golden(core: &dyn Core, input: &[i128], mut after_frame: impl FnMut(&dyn Golden)) -> Vec<f64> {
    let (mut golden, to) = (core.golden(), core.output().format);
    let (lowest, highest, mut values) = (to.to_f64(to.min_code()), to.to_f64(to.max_code()), Vec::new());
    for codes in input.chunks_exact(core.input().frame_len()) {
        let exact = golden.process(&core.input_values(codes));
        values.extend(exact.iter().map(|value| value.clamp(lowest, highest)));
        after_frame(golden.as_ref());
    }
    values
}

/// Whether the core learns from a block at a time, so that its outputs come in no set order or sign.
pub fn learns_by_block(core: &dyn Core) -> bool {
    core.learning().is_some() && core.output().beats_per_frame > 1
}

/// `golden`, with the lanes of each block in the order and signs of `model` if those are free.
pub fn aligned(core: &dyn Core, model: &[f64], golden: &[f64]) -> Vec<f64> {
    if !learns_by_block(core) {
        return golden.to_vec();
    }
    let output = core.output();
    let block = |(model, golden): (&[f64], &[f64])| {
        let [model, golden] = [model, golden]
            .map(|frame| Matrix::from_column_slice(output.lanes, output.beats_per_frame, frame));
        let mut turned = golden.clone();
        for pair in match_signals(&golden, &model) {
            turned.set_row(pair.estimate, &(golden.row(pair.reference) * pair.correlation.signum()));
        }
        turned.as_slice().to_vec()
    };
    model
        .chunks_exact(output.frame_len())
        .zip(golden.chunks_exact(output.frame_len()))
        .flat_map(block)
        .collect()
}
