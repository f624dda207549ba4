//! The accuracy goals that are statistics, and so are measured rather than proven.

use super::{Accuracy, ieee1180, model::DctModel, plan::Plan, reference::Reference, stimulus};
use crate::{Claim, Figure, Golden, Model, Transformer};

/// Enough that a measured rms is within a few percent, even if one output holds all the error.
const RMS_FRAMES: usize = 512;
const RMS_SAMPLES: usize = 1 << 17;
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
        Some(Accuracy::Ieee1180) => vec![ieee1180::claim(plan.input, device)],
        Some(Accuracy::Faithful) | None => Vec::new(),
    }
}

/// Tries the goal on the model. The analysis takes rounding errors as independent and uniform,
/// which they are not when inputs are few or narrow.
pub(super) fn hold_on_model(plan: &Plan) -> bool {
    let (points, mut model) = (plan.transform.points(), DctModel::new(plan));
    let mut device = |codes: &[i128]| {
        let mut results = vec![0; codes.len()];
        codes
            .chunks(points)
            .zip(results.chunks_mut(points))
            .for_each(|(frame, result)| model.process(frame, result));
        results
    };
    if plan.accuracy == Some(Accuracy::Ieee1180) {
        return ieee1180::passes(plan.input, &mut device);
    }
    let holds =
        |claim: &Claim| claim.figures.iter().all(|figure| figure.value <= TRIAL_MARGIN * figure.limit);
    points > LARGEST_TRIAL || measure(plan, 0, &mut device).iter().all(holds)
}

fn rms(plan: &Plan, seed: u64, device: &mut Transformer) -> f64 {
    let points = plan.transform.points();
    let codes = stimulus::noise(plan.input, RMS_SAMPLES.max(RMS_FRAMES * points), seed);
    let (results, mut golden) = (device(&codes), Reference::new(&plan.transform));
    let mut squares = 0.0;
    for (frame, results) in codes.chunks(points).zip(results.chunks(points)) {
        let exact = golden.process(&frame.iter().map(|&code| plan.input.to_f64(code)).collect::<Vec<_>>());
        squares += exact
            .iter()
            .zip(results)
            .map(|(&exact, &code)| plan.output.error_lsb(code, exact).powi(2))
            .sum::<f64>();
    }
    (squares / codes.len() as f64).sqrt()
}
