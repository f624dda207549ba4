//! Judges `B` by the energy that it leaves off the diagonals, and sources as any separation.

use systolica_golden::{
    Matrix,
    fastica::Contrast,
    joint_diag::{Slices, cumulant_slices, j4},
};

use super::{Options, Plan, reference};
use crate::{
    Claim,
    interface::score::{Worst, decibels, largest, rounded, signals},
    learning::{Judge, LOSS, LOSS_LIMIT_DB, Learnt, OUTPUT_LOSS},
    separation::{Attempt, Effort, Separation},
};

/// A descent to the end takes the default step, to a slope far below the default tolerance.
const FINE_TOLERANCE: f64 = 1e-5;
const MANY_STEPS: usize = 4000;

pub(super) fn task(plan: Plan) -> Separation<'static> {
    let run = move |white: &Matrix, start: &Matrix, effort: Effort| {
        let mut settings = reference::settings(plan);
        settings.start = Some(start.clone());
        let Options { step, tolerance, max_iterations, .. } = Options::default();
        (settings.step, settings.tolerance, settings.max_steps) = match effort {
            Effort::AsAsked => (settings.step, settings.tolerance, settings.max_steps),
            Effort::Usual => (step, tolerance, max_iterations),
            Effort::ToTheEnd => (step, FINE_TOLERANCE, MANY_STEPS),
        };
        let end = reference::descend(&cumulant_slices(white, Slices::Distinct), &settings);
        Attempt {
            converged_after: end.converged.then_some(end.steps as f64 / settings.max_steps as f64),
            is_unstable: !end.converged && end.steps < settings.max_steps,
            units: end.diagonalizer,
        }
    };
    Separation {
        block: plan.block,
        output: plan.output_side(),
        iterate: Box::new(run),
        directions: plan.block.channels,
        contrast: Contrast::Cube,
        is_orthogonal: false,
        scales_to_fit: true,
        takes_any_rank: false,
        may_wander: false,
        is_online: plan.block.continuous,
    }
}

/// For `--matrices`: the worst of every frame.
pub(super) struct OffDiagonal {
    plan: Plan,
    worst: Worst,
}

impl OffDiagonal {
    pub fn new(plan: Plan) -> Self {
        Self { plan, worst: Worst::default() }
    }
}

impl Judge for OffDiagonal {
    fn observe(&mut self, input: &[f64], model: &[f64], golden: &[f64]) {
        let (plan, slices) = (self.plan, reference::matrices(self.plan, input));
        let [model, golden] = [model, golden].map(|frame| signals(frame, plan.block.channels).transpose());
        self.worst.count(input.iter().any(|entry| *entry != 0.0));
        // The input's rounding puts this much off the diagonals, and the tolerance lets the descent stop
        // with about that much there.
        let all: f64 = slices.iter().map(Matrix::norm_squared).sum();
        let floor = input.len() as f64 * plan.block.port.lsb().powi(2) / 12.0 + all * plan.tolerance.powi(2);
        let reachable = golden.map(|entry| rounded(entry, plan.output));
        let [ours, theirs, exact] = [&model, &reachable, &golden].map(|b| j4(&slices, b) + floor);
        let loss = decibels(ours / theirs.max(exact));
        if !theirs.is_finite() {
            return self
                .worst
                .leave_out("the output format rounds a row of B away; give --out-format more fraction bits");
        }
        if loss > LOSS_LIMIT_DB && !reference::descend(&slices, &reference::settings(plan)).converged {
            return self.worst.leave_out("floating point does not converge there either, and the model went another way; try another --step or more --max-iterations");
        }
        self.worst.record(LOSS, loss);
        self.worst.record(OUTPUT_LOSS, decibels(theirs / exact));
        let rows = model.row_iter().zip(reachable.row_iter());
        self.worst
            .record("row_error", largest(rows.map(|(ours, theirs)| (ours - theirs).norm() / theirs.norm())));
    }

    fn verdict(&self, _: &Learnt, _: &[f64]) -> Claim {
        self.worst.claim("the energy left off the diagonals in the worst frame")
    }

    fn unjudged(&self) -> Option<(u64, String)> {
        self.worst.unjudged()
    }
}
