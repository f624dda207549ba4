//! How the projections of `pca` and `mca` are held to the reference's.

use systolica_golden::{
    Matrix,
    fastica::{centre, covariance},
    stiefel::drift,
};

use super::{Order, Plan};
use crate::{
    Claim, Figure,
    learning::{Judge, Learning, Learnt},
    whiten::{LEAST_CORRELATION, signals},
};

/// A step at the cap turns by ½ radian. Three terms then lengthen `W` by 1/64, two by ¼, and one
/// polish leaves about three quarters of the square of that.
const DRIFT_AT_THE_CAP: [f64; 2] = [5e-2, 2e-4];
/// Online steps turn half as far.
const ONLINE_DRIFT: [f64; 2] = [4e-3, 1e-4];

/// The worst of every frame.
pub(super) struct Projections<'a> {
    plan: &'a Plan,
    learning: Learning,
    stray_power: f64,
    variance_error: f64,
}

impl<'a> Projections<'a> {
    pub fn new(plan: &'a Plan, learning: Learning) -> Self {
        Self { plan, learning, stray_power: 0.0, variance_error: 0.0 }
    }

    /// The power that the formats leave open: an LSB of the output and of the sums behind it, and
    /// an LSB of the covariance on every channel.
    fn floor(&self, total_power: f64) -> f64 {
        let (Plan { block, output, output_bits, .. }, word) = (self.plan, self.plan.block.word as i32);
        let lsb = output.format.lsb().max(libm::ldexp(2.0, output_bits - word));
        lsb * lsb + libm::ldexp(total_power * block.channels as f64, 1 - word)
    }
}

impl Judge for Projections<'_> {
    fn observe(&mut self, input: &[f64], model: &[f64], golden: &[f64]) {
        let (plan, input) = (self.plan, signals(input, self.plan.block.channels));
        let [model, golden] = [model, golden].map(|frame| signals(frame, plan.components));
        let spectrum = covariance(&if plan.online { input } else { centre(&input) }).symmetric_eigenvalues();
        let allowed = 2.0 * (1.0 - LEAST_CORRELATION);
        let floor = self.floor(spectrum.sum()) / allowed;
        let powers = |signals: &Matrix| covariance(signals).diagonal();
        let (ours, theirs) = (powers(&model), powers(&golden));
        // Any basis of the subspace is as good as another.
        if plan.order == Order::None && !plan.online {
            let error = (ours.sum() - theirs.sum()).abs() / (theirs.sum() + floor * plan.components as f64);
            self.variance_error = self.variance_error.max(error);
            return;
        }
        let (apart, opposed) = (powers(&(&model - &golden)), powers(&(&model + &golden)));
        for (unit, &power) in theirs.iter().enumerate() {
            let scale = power + floor;
            self.variance_error = self.variance_error.max((ours[unit] - power).abs() / scale);
            // A tied direction has no one right answer.
            let near = spectrum.iter().filter(|value| (*value - power).abs() <= plan.tie_margin() * scale);
            if plan.online || near.count() < 2 {
                self.stray_power = self.stray_power.max(apart[unit].min(opposed[unit]) / scale);
            }
        }
    }

    fn verdict(&self, model: &Learnt, _: &[f64]) -> Claim {
        let (plan, limit) = (self.plan, 2.0 * (1.0 - LEAST_CORRELATION));
        let mut figures = vec![
            Figure { name: "stray_power", value: self.stray_power, limit },
            Figure { name: "variance_error", value: self.variance_error, limit },
        ];
        if plan.polish_period == 1 {
            let w = Matrix::from_row_slice(plan.block.channels, plan.components, &model.values(&self.learning));
            let limit = if plan.online { ONLINE_DRIFT } else { DRIFT_AT_THE_CAP }[usize::from(plan.terms > 2)];
            figures.push(Figure { name: "drift", value: drift(&w), limit });
        }
        Claim { name: "each projection, up to sign", figures }
    }
}
