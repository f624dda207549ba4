//! The accuracy goals that are statistics, and so are measured rather than proven.

use super::{Accuracy, ieee1180, model::TransformModel, plan::Plan, reference::Reference, stimulus};
use crate::{Claim, Figure, Golden, Model, Transformer};

/// Enough that a measured rms is within a few percent, even if one output holds all the error.
const RMS_FRAMES: usize = 512;
const RMS_SAMPLES: usize = 1 << 17;
/// Only an FFT is so long that this limits the frames, and its error is spread over all its outputs.
const MOST_RMS_SAMPLES: usize = 1 << 21;
/// Above this size each error is a sum of so many terms that the analysis needs no trial.
const LARGEST_TRIAL: usize = 64;
/// A trial must pass with this share of the limit, so that it passes on any other seed too.
const TRIAL_MARGIN: f64 = 0.99;

pub(super) fn measure(plan: &Plan, seed: u64, device: &mut Transformer) -> Vec<Claim> {
    match plan.accuracy {
        Some(Accuracy::Rms(limit)) => {
            let figure = Figure { name: "rms_error_lsb", value: rms(plan, seed, device), limit };
            vec![Claim { name: "rms", figures: vec![figure] }]
        }
        Some(Accuracy::Ieee1180) => {
            let level = plan.levels()[1];
            let mut centred = |codes: &[i128]| device(codes).into_iter().map(|code| code - level).collect();
            vec![ieee1180::claim(plan.input, plan.output, &mut centred)]
        }
        Some(Accuracy::Faithful) | None => Vec::new(),
    }
}

/// Tries the goal on the model. The analysis takes rounding errors as independent and uniform,
/// which they are not when inputs are few or narrow.
pub(super) fn hold_on_model(plan: &Plan) -> bool {
    let ([input, output], mut model) = (plan.sides().map(|side| side.frame_len()), TransformModel::new(plan));
    if plan.accuracy == Some(Accuracy::Ieee1180) {
        // Unclipped, as a narrow output would hide errors and so ease the test.
        let mut device =
            |codes: &[i128]| codes.chunks(input).flat_map(|block| model.unclipped(block).to_vec()).collect();
        return ieee1180::passes(plan.input, &mut device);
    }
    let mut device = |codes: &[i128]| {
        let mut results = vec![0; codes.len() / input * output];
        codes
            .chunks(input)
            .zip(results.chunks_mut(output))
            .for_each(|(frame, result)| model.process(frame, result));
        results
    };
    let holds =
        |claim: &Claim| claim.figures.iter().all(|figure| figure.value <= TRIAL_MARGIN * figure.limit);
    plan.request.points() > LARGEST_TRIAL || measure(plan, 0, &mut device).iter().all(holds)
}

fn rms(plan: &Plan, seed: u64, device: &mut Transformer) -> f64 {
    let ([input, output], counted) = (plan.sides(), plan.request.values()[1].numbers());
    let frames = (RMS_SAMPLES / counted).max(RMS_FRAMES).min(MOST_RMS_SAMPLES / input.frame_len());
    let codes = stimulus::noise(input.format, frames * input.frame_len(), seed);
    let (results, mut golden) = (device(&codes), Reference::new(plan));
    let mut squares = 0.0;
    for (frame, results) in codes.chunks(input.frame_len()).zip(results.chunks(output.frame_len())) {
        let exact = golden.process(&frame.iter().map(|&code| input.format.to_f64(code)).collect::<Vec<_>>());
        squares += exact
            .iter()
            .zip(results)
            .map(|(&exact, &code)| output.format.error_lsb(code, exact).powi(2))
            .sum::<f64>();
    }
    (squares / (frames * counted) as f64).sqrt()
}
