//! The step for a file of regressors. Those are often much alike, so their level says little about how
//! fast the weights will part, and only a trial does.

use systolica_golden::lms::LeastSquares;

use super::{
    Options, Rule, advice,
    plan::{Plan, two_to},
    trial::{Levels, Replay, Trial},
};

/// The steps that are tried: this many powers of two, up to [`PAST_LIMIT`] above the delay's limit.
const OCTAVES: i32 = 12;
/// The limit is for the worst input and for weights of 1, and most inputs bear several times more.
const PAST_LIMIT: i32 = 5;

/// The power of two with which floating point leaves the least error, among those at which twice the
/// step is stable too. `None` if the step is not to be chosen so, or the default is that one.
pub(super) fn best_step<E>(
    options: &Options,
    usual: &Plan,
    levels: &Levels,
    replay: Replay<E>,
) -> Result<Option<f64>, E> {
    let is_open = options.step.is_none() && options.max_step.is_none() && usual.rule != Rule::NnlmsSign;
    if !(options.regressors && is_open && levels.x.mean > 0.0 && levels.d.late > 0.0) {
        return Ok(None);
    }
    let highest = libm::ilogb(advice::step_limit(usual, Some(levels)).0) + PAST_LIMIT;
    // A large step leaves little error on rows that are in order, by following them. So weights that
    // are shares of a mixture are measured on all the rows.
    let mut problem = usual.rule.is_non_negative().then(|| LeastSquares::new(usual.taps));
    if let Some(problem) = &mut problem {
        replay(&mut |lanes| {
            let beat = usual.real_beat(lanes);
            if !(beat.holds || beat.decides) {
                problem.add(beat.x, beat.d[0]);
            }
        })?;
    }
    let zeros = vec![0.0; usual.taps];
    let mut tried = Vec::new();
    for step in (highest - OCTAVES..=highest).map(two_to) {
        let Ok(plan) = Plan::new(&Options { step: Some(step), ..options.clone() }) else { continue };
        let mut cost = 0.0;
        let look =
            |weights: &[f64]| cost += problem.as_ref().map_or(0.0, |problem| problem.excess(weights, &zeros));
        let trial = Trial::watched(&plan, levels, replay, look)?;
        if trial.diverges {
            break;
        }
        tried.push((step, if problem.is_some() { cost } else { trial.residue }));
    }
    tried.pop();
    let best = tried.into_iter().min_by(|a, b| a.1.total_cmp(&b.1));
    Ok(best.map(|(step, _)| step).filter(|&step| step != usual.step))
}
