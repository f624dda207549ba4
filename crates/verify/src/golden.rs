//! The model against the golden reference.

use serde_json::json;
use systolica_cores::{Core, Coverage, Golden, Model, learning::Judge};

use crate::{Check, Error, Stimulus};

/// Both after a run, and the frames in it.
type Ran<'a> = (Box<dyn Model + 'a>, Box<dyn Golden + 'a>, u64);

/// Runs both on `stimulus`. `observe` takes each frame's input, the model's codes and the exact values.
fn run<'a>(
    core: &'a dyn Core,
    stimulus: &dyn Stimulus,
    mut observe: impl FnMut(&[f64], &[i128], &[f64]),
) -> Result<Ran<'a>, Error> {
    let (input, mut frames) = (core.input(), 0);
    let (mut model, mut golden, mut source) = (core.model(), core.golden(), stimulus.frames()?);
    let (mut frame, mut result) = (vec![0; input.frame_len()], vec![0; core.output().frame_len()]);
    while source(&mut frame)? {
        model.process(&frame, &mut result);
        let values = core.input_values(&frame);
        observe(&values, &result, &golden.process(&values));
        frames += 1;
    }
    Ok((model, golden, frames))
}

/// The first check of [`verify`](crate::verify) alone: the model against the golden reference, on
/// `input` or else on the core's own typical stimulus. `None` if no frame has one right answer.
///
/// # Errors
/// If the input cannot be read.
pub fn check_model(core: &dyn Core, input: Option<&dyn Stimulus>, seed: u64) -> Result<Option<Check>, Error> {
    let typical = if input.is_none() { core.stimulus(Coverage::Typical, seed) } else { Vec::new() };
    let stimulus = input.unwrap_or(&typical);
    core.judge()
        .map_or_else(|| bounded(core, stimulus, None).map(Some), |judge| judged(core, stimulus, judge))
}

/// Every value must be within the proven bound, and within any that was `promised`.
pub(crate) fn bounded(
    core: &dyn Core,
    stimulus: &dyn Stimulus,
    promised: Option<f64>,
) -> Result<Check, Error> {
    let output = core.output();
    let (mut count, mut squares, mut peak, mut worst) = (0, 0.0, 0.0, 0);
    let (.., frames) = run(core, stimulus, |_, codes, exact| {
        for (&code, &exact) in codes.iter().zip(exact) {
            let error = output.format.error_lsb(code, exact).abs();
            if error.total_cmp(&peak).is_gt() {
                (peak, worst) = (error, count);
            }
            (squares, count) = (squares + error * error, count + 1);
        }
    })?;
    let rms = (squares / count.max(1) as f64).sqrt();
    let bounds = [core.error_bound_lsb(), promised];
    let bound = bounds.into_iter().flatten().reduce(f64::min);
    let pass = frames > 0 && bound.is_some_and(|bound| peak <= bound);
    let place = if pass {
        String::new()
    } else {
        format!(" at frame {}, value {}", worst / output.frame_len(), worst % output.frame_len())
    };
    let limit = bound.map_or("none".into(), |bound| bound.to_string());
    let detail = format!(
        "against floating point on {frames} frames: peak error {peak:.3} LSB{place} (bound {limit}), rms {rms:.3}"
    );
    let figures =
        json!({ "frames": frames, "max_error_lsb": peak, "rms_error_lsb": rms, "error_bound_lsb": bound });
    Ok(Check::new("model", pass, detail, figures))
}

/// The core's own judge decides, by how both learn and by where they end.
fn judged(
    core: &dyn Core,
    stimulus: &dyn Stimulus,
    mut judge: Box<dyn Judge + '_>,
) -> Result<Option<Check>, Error> {
    let format = core.output().format;
    let (model, golden, frames) = run(core, stimulus, |input, codes, exact| {
        judge.observe(input, &Vec::from_iter(codes.iter().map(|&code| format.to_f64(code))), exact);
    })?;
    let claim = judge.verdict(&model.learnt().unwrap_or_default(), &golden.weights());
    let mut check = Check::of_claim(
        "model",
        &format!("against floating point on {frames} frames, by {}", claim.name),
        &claim,
    );
    check.figures.insert("frames".into(), frames.into());
    Ok(Some(check).filter(|_| !claim.figures.is_empty()))
}
