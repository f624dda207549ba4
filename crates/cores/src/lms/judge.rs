//! The model against the golden filter: by learning curve and by final weights.

use super::plan::Plan;
use crate::{
    Claim, Figure,
    learning::{Judge, Learnt},
};

/// Samples in a point of the learning curve.
const BLOCK: usize = 1024;
const CURVE_LIMIT_DB: f64 = 0.5;
/// The distance between the two sets of weights, as a share of the golden one's length.
const WEIGHT_LIMIT: f64 = 0.025;

/// Sums of squares over some samples.
#[derive(Clone, Copy, Default)]
struct Block {
    samples: usize,
    x: f64,
    model_error: f64,
    golden_error: f64,
}

pub(super) struct CurveJudge<'a> {
    plan: &'a Plan,
    blocks: Vec<Block>,
}

fn squares(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(|value| value * value).sum()
}

impl<'a> CurveJudge<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        Self { plan, blocks: Vec::new() }
    }

    /// By how many dB the two rms errors differ, beyond what a last bit of each word explains.
    fn gap_db(&self, block: &Block, weight_norm: f64) -> f64 {
        let (words, values) = (&self.plan.formats, (block.samples * self.plan.parts) as f64);
        let [x, model, golden] =
            [block.x, block.model_error, block.golden_error].map(|sum| (sum / values).sqrt());
        let x_lsb = if words.x.frac_bits() < words.input.frac_bits() { words.x.lsb() } else { 0.0 };
        let copies = words.copy.lsb() * x * (self.plan.init.len() as f64).sqrt();
        let rounding = words.output.lsb() / 2.0 + words.error.lsb() + x_lsb * weight_norm + copies;
        20.0 * libm::log10((model.max(golden) / (model.min(golden) + rounding)).max(1.0))
    }
}

impl Judge for CurveJudge<'_> {
    fn observe(&mut self, input: &[f64], model: &[f64], golden: &[f64]) {
        let (parts, output) = (self.plan.parts, self.plan.formats.output);
        let clip = |e: &f64| e.clamp(output.to_f64(output.min_code()), output.to_f64(output.max_code()));
        let mut block = self.blocks.pop_if(|block| block.samples < BLOCK).unwrap_or_default();
        block.samples += 1;
        block.x += squares(input[..parts].iter().copied());
        block.model_error += squares(model[parts..].iter().copied());
        block.golden_error += squares(golden[parts..].iter().map(clip));
        self.blocks.push(block);
    }

    fn verdict(&self, model: &Learnt, golden: &[f64]) -> Claim {
        let words = &self.plan.formats;
        let norm = squares(golden.iter().copied()).sqrt();
        let gap = self.blocks.iter().map(|block| self.gap_db(block, norm)).fold(0.0, f64::max);
        let misses = model.weights.iter().zip(golden).map(|(&code, exact)| words.weight.to_f64(code) - exact);
        let rounding = words.copy.lsb() * (golden.len() as f64).sqrt();
        // A reference that has diverged, or no samples at all, must not pass.
        let is_sound = norm.is_finite() && !self.blocks.is_empty();
        let [gap, distance, limit] = if is_sound {
            [gap, squares(misses).sqrt(), WEIGHT_LIMIT * norm + rounding]
        } else {
            [f64::INFINITY, f64::INFINITY, 0.0]
        };
        let figures = vec![
            Figure { name: "curve_gap_db", value: gap, limit: CURVE_LIMIT_DB },
            Figure { name: "weight_distance", value: distance, limit },
        ];
        Claim { name: "learning curve and final weights", figures }
    }
}
