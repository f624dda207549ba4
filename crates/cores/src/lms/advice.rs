//! What the user should know about a design.

use std::f64::consts::PI;

use super::{
    Options, Rule,
    plan::{Plan, two_to},
};

/// The largest step that the delay bears, and on what input.
pub(super) fn step_limit(plan: &Plan) -> (f64, String) {
    // A mode of loop gain g obeys v(n+1) = v(n) − g·v(n−D), which is stable up to this g.
    let loop_gain = 2.0 * libm::sin(PI / f64::from(4 * plan.delay + 2));
    let rms = plan.full_scale() / 4.0;
    match plan.rule {
        // The weight overshoots by a step on every sample that the error is late.
        Rule::NnlmsSign => (0.25 / plan.lag() as f64, "before the weights swing by a quarter".into()),
        rule if rule.is_normalised() => (loop_gain, "on narrow-band input".into()),
        _ => (loop_gain / (plan.init.len() as f64 * rms * rms), format!("on narrow-band input of rms {rms}")),
    }
}

/// Three significant digits.
pub(super) fn rounded(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap_or(value)
}

pub(super) fn notes(plan: &Plan, options: &Options) -> Vec<String> {
    let Plan { step, delay, cells, slots, clocks_per_sample, .. } = *plan;
    let mut notes = Vec::new();
    let (limit, condition) = step_limit(plan);
    if step > limit {
        let other = if delay > 0 { ", or shorten the delay with --pes or --delay" } else { "" };
        notes.push(format!(
            "warning: the step {step} is past the {} that an update delay of {delay} samples bears {condition}, so the filter may be unstable; lower --step{other}",
            rounded(limit)
        ));
    }
    if let Some(asked) = options.pes.filter(|&asked| asked != cells) {
        notes.push(format!("{cells} cells of {slots} taps are as fast as {asked}, so only those are built"));
    }
    if clocks_per_sample as usize > slots {
        notes.push(format!("an update delay of {delay} takes {clocks_per_sample} clocks a sample; without --delay it takes {slots}"));
    }
    if let Some(floor) = plan.floor.map(two_to).filter(|floor| options.init.iter().any(|value| value < floor))
    {
        notes
            .push(format!("weights below the floor of {floor} start at the floor, as zero could never rise"));
    }
    notes
}
