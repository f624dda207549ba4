//! What the judge of separations needs to know of FastICA.

use systolica_golden::{
    Matrix,
    fastica::{Block, iterate},
};

use super::{Options, Plan, reference};
use crate::separation::{Attempt, Effort, Separation};

/// Half a step converges where a whole one swings, to a turn far below the sampling error of any block.
const SAFE_STEP: f64 = 0.5;
const FINE_TOLERANCE: f64 = 1e-9;
const MANY_ITERATIONS: usize = 200;

pub(super) fn task(plan: Plan) -> Separation<'static> {
    let run = move |white: &Matrix, start: &Matrix, effort: Effort| {
        let mut settings = reference::settings(plan, start);
        if effort != Effort::AsAsked || plan.online {
            let tolerance =
                if effort == Effort::ToTheEnd { FINE_TOLERANCE } else { Options::default().tolerance };
            (settings.step, settings.tests_full_step) = (Some(SAFE_STEP), effort != Effort::ToTheEnd);
            (settings.tolerance, settings.max_iterations) = (tolerance, MANY_ITERATIONS);
        }
        let solution = iterate(&Block::white(white.clone()), &settings).ok();
        let iterations =
            solution.as_ref().filter(|solution| solution.converged).map(|solution| solution.iterations);
        Attempt {
            is_unstable: solution.is_none(),
            units: solution.map_or_else(|| start.clone(), |solution| solution.weights),
            converged_after: iterations.map(|count| count as f64 / settings.max_iterations as f64),
        }
    };
    Separation {
        block: plan.block,
        output: plan.output_side(),
        directions: plan.directions(),
        iterate: Box::new(run),
        contrast: reference::contrast(plan),
        is_orthogonal: true,
        scales_to_fit: true,
        takes_any_rank: true,
        may_wander: true,
        is_online: plan.online || plan.block.continuous,
    }
}
