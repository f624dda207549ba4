//! The checks of the model against the golden reference.

use serde_json::json;
use systolica_cores::{
    Claim, Core, Coverage,
    learning::{LOSS, LOSS_LIMIT_DB, OUTPUT_LOSS, STRAY_POWER},
};

use crate::{Check, Error, Goal, Measured, Metric, Report, Stimulus, measure};

/// Noise costs a variance or a covariance next to nothing, but past this it spoils the signal: 30 dB.
const NOISY_SHARE: f64 = 1e-3;

/// The first check of [`verify`](crate::verify) alone: the model against the golden reference, on
/// `input` or else on the core's own typical stimulus. `None` if the model could not be judged.
///
/// # Errors
/// If the input cannot be read.
pub fn check_model(core: &dyn Core, input: Option<&dyn Stimulus>, seed: u64) -> Result<Option<Check>, Error> {
    let typical = if input.is_none() { core.stimulus(Coverage::Typical, seed) } else { Vec::new() };
    let measured = measure(core, input.unwrap_or(&typical), 0)?;
    Ok(model_report(core, &measured, None).checks.into_iter().next())
}

/// What `measured` says of the model, with `goal` in place of the default limits.
pub fn model_report(core: &dyn Core, measured: &Measured, goal: Option<Goal>) -> Report {
    let mut report = Report::default();
    report.summary = measured.summary.clone();
    match (&measured.claim, goal) {
        (claim, Some(goal)) if goal.metric != Metric::Loss => {
            if claim.is_none() {
                report.checks.push(bounded(core, measured, None));
            }
            against_goal(&mut report, if claim.is_some() { "model" } else { "goal" }, measured, goal);
        }
        (Some(claim), _) => {
            judged(&mut report, measured, claim, goal.map_or(LOSS_LIMIT_DB, |goal| goal.limit))
        }
        (None, _) => report.checks.push(bounded(core, measured, None)),
    }
    report.summary.warnings.extend(measured.claim.as_ref().and_then(|claim| output_warning(core, claim)));
    report
}

/// Every value must be within the proven bound, and within any that was `promised`.
pub(crate) fn bounded(core: &dyn Core, measured: &Measured, promised: Option<f64>) -> Check {
    within(core, measured, [core.error_bound_lsb(), promised].into_iter().flatten().reduce(f64::min))
}

/// Every value must be within `bound`, in output LSBs.
pub(crate) fn within(core: &dyn Core, measured: &Measured, bound: Option<f64>) -> Check {
    let (frames, (peak, worst), length) = (measured.frames, measured.peak, core.output().frame_len());
    let rms = (measured.error_energy / (frames as f64 * length as f64).max(1.0)).sqrt();
    let pass = frames > 0 && bound.is_some_and(|bound| peak <= bound);
    let place =
        if pass { String::new() } else { format!(" at frame {}, value {}", worst / length, worst % length) };
    let limit = bound.map_or("none".into(), |bound| bound.to_string());
    let detail = format!(
        "against floating point on {frames} frames: peak error {peak:.3} LSB{place} (bound {limit}), rms {rms:.3}"
    );
    let figures =
        json!({ "frames": frames, "max_error_lsb": peak, "rms_error_lsb": rms, "error_bound_lsb": bound });
    Check::new("model", pass, detail, figures)
}

/// For an SQNR or a peak error.
pub(crate) fn against_goal(report: &mut Report, name: &str, measured: &Measured, goal: Goal) {
    let (figure, frames, Goal { metric, limit }) = (measured.figure(goal.metric), measured.frames, goal);
    if figure.is_nan() {
        return report.leave_open(name, format!("floating point gives no output to measure {goal} on"));
    }
    let detail = format!(
        "against floating point on {frames} frames: {} {figure:.3} {} (goal {limit})",
        metric.name(),
        metric.unit()
    );
    let key = format!("{}_{}", metric.name(), metric.unit().to_lowercase());
    let figures = json!({ "frames": frames, &key: figure, format!("{key}_limit"): limit });
    report.checks.push(Check::new(name, goal.margin(figure) >= 0.0, detail, figures));
}

/// The core's own judge decides.
fn judged(report: &mut Report, measured: &Measured, claim: &Claim, most_loss: f64) {
    let mut claim = claim.clone();
    // The other limits are shares of an output's power, so a user who accepts more loss accepts as much there.
    let share = if most_loss > LOSS_LIMIT_DB { 10_f64.powf(most_loss / 10.0) - 1.0 } else { 0.0 };
    for figure in &mut claim.figures {
        figure.limit = if figure.name == LOSS { most_loss } else { figure.limit.max(share) };
    }
    let (all, (left_out, reason)) = (measured.frames, measured.unjudged.clone().unwrap_or_default());
    let frames = if left_out == 0 { all.to_string() } else { format!("{} of {all}", all - left_out) };
    let mut check = Check::of_claim(
        "model",
        &format!("against floating point on {frames} frames, by {}", claim.name),
        &claim,
    );
    check.figures.extend([("frames".into(), all.into()), ("frames_judged".into(), (all - left_out).into())]);
    let unjudged = format!("{left_out} of {all} frames could not be judged: {reason}");
    if left_out > 0 {
        report.summary.warnings.push(unjudged.clone());
    }
    let stray = claim.figures.iter().find(|figure| figure.name == STRAY_POWER && figure.value > NOISY_SHARE);
    report.summary.warnings.extend(stray.filter(|_| check.pass).map(|figure| {
        format!("rounding inside the core leaves an output only {:.0} dB above its noise; more --word-bits lower that", -10.0 * figure.value.log10())
    }));
    if !check.pass {
        check.detail += "; widen the words, or accept more with --goal loss=DB";
    } else if !measured.is_judged() {
        return report.leave_open("model", unjudged);
    }
    report.checks.push(check);
}

/// What an output format that the user chose costs by itself, if that is much.
fn output_warning(core: &dyn Core, claim: &Claim) -> Option<String> {
    let loss =
        claim.figures.iter().find(|figure| figure.name == OUTPUT_LOSS && figure.value > LOSS_LIMIT_DB)?.value;
    let mut design = core.design();
    design.formats_mut().out_format = None;
    let (chosen, usual) = (core.output().format, design.build().ok()?.output().format);
    (chosen.frac_bits() < usual.frac_bits() || chosen.int_bits() < usual.int_bits()).then(|| {
        format!("the output format {chosen} by itself loses {loss:.1} dB against floating point; without --out-format it is {usual}")
    })
}
