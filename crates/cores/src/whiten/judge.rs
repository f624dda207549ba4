//! How the model is held to the golden reference.

use systolica_engine::block::Plan;
use systolica_golden::fastica::covariance;

use crate::{
    Claim, Figure, Side,
    learning::{Judge, Learnt},
    separation::{LEAST_CORRELATION, covariance_limit, signals, within_range},
};

/// The worst of every block.
pub(super) struct Whiteness {
    output: Side,
    covariance_limit: f64,
    covariance_error: f64,
    stray_power: f64,
}

impl Whiteness {
    pub fn new(plan: Plan, output: Side) -> Self {
        Self { output, covariance_limit: covariance_limit(plan), covariance_error: 0.0, stray_power: 0.0 }
    }
}

impl Judge for Whiteness {
    fn observe(&mut self, _: &[f64], model: &[f64], golden: &[f64]) {
        let [model, golden] = [model, golden].map(|frame| signals(frame, self.output.lanes));
        let golden = within_range(golden, self.output.format);
        // About zero and not about the mean, so that a mean counts as an error. The eigenvalues
        // ignore the small turn between two whiteners, which the stray power measures.
        let [ours, theirs] = [&model, &golden].map(|signals| {
            let mut values = covariance(signals).symmetric_eigenvalues().as_slice().to_vec();
            values.sort_by(f64::total_cmp);
            values
        });
        let errors = ours.iter().zip(theirs).map(|(ours, theirs)| (ours - theirs).abs());
        self.covariance_error = errors.fold(self.covariance_error, f64::max);
        self.stray_power = self.stray_power.max(covariance(&(model - golden)).diagonal().max());
    }

    fn verdict(&self, _: &Learnt, _: &[f64]) -> Claim {
        // Rounding the output moves a sample by up to half an LSB on every channel.
        let moved = self.output.format.lsb() / 2.0 * (self.output.lanes as f64).sqrt();
        let rounding = moved * (2.0 + moved);
        let figures = vec![
            Figure {
                name: "covariance_error",
                value: self.covariance_error,
                limit: self.covariance_limit + rounding,
            },
            Figure {
                name: "stray_power",
                value: self.stray_power,
                limit: 2.0 * (1.0 - LEAST_CORRELATION) + rounding,
            },
        ];
        Claim { name: "the covariance and each output", figures }
    }
}
