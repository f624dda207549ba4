//! Whether the model learns as the golden reference does.

use std::ops::Range;

use super::{Rule, plan::Plan, reference::Reference, scalars::RESCUE_MARGIN};
use crate::{
    Claim, Figure, Golden,
    learning::{Judge, Learnt, registers::Flag},
};

/// Weights whose squared length leaves this range are lost.
pub(super) const HELD: Range<f64> = 0.1..3.9;
/// An unstable pair magnifies every rounding error as fast as it does `n − 1`, and is lost once that passes this.
const RUNAWAY: f64 = 0.1;
/// Samples in a point of the learning curve.
const BLOCK: u32 = 256;
const CURVE_LIMIT_DB: f64 = 0.5;
/// The weights' own jitter at the paper's step, where `ρ` is −33 dB.
const JITTER: f64 = 0.022;
/// An error in their direction that adds [`CURVE_LIMIT_DB`] to that jitter.
const DIRECTION_LIMIT: f64 = 0.35 * JITTER;

pub(super) fn energy(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum()
}

/// Energies over a block.
#[derive(Default)]
struct Block {
    samples: u32,
    input: f64,
    model: f64,
    golden: f64,
}

pub(super) struct Comparison<'a> {
    plan: &'a Plan,
    /// Runs alongside to show when the algorithm itself is lost. The comparison ends there.
    scout: Reference,
    is_lost: bool,
    block: Block,
    worst_gap_db: f64,
    input_energy: f64,
    error_energy: f64,
}

impl<'a> Comparison<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        Self {
            plan,
            scout: Reference::new(plan),
            is_lost: false,
            block: Block::default(),
            worst_gap_db: 0.0,
            input_energy: 0.0,
            error_energy: 0.0,
        }
    }

    /// How far apart the two are in the block so far. Powers that are lost in the output's LSB or in
    /// the weights' jitter count as equal.
    fn gap_db(&self) -> f64 {
        let Block { samples, input, model, golden } = self.block;
        let lsb = self.plan.words.output.lsb();
        let floor = input * JITTER * JITTER + f64::from(samples.max(1)) * 64.0 * lsb * lsb;
        (10.0 * libm::log10((model + floor) / (golden + floor))).abs()
    }
}

impl Judge for Comparison<'_> {
    fn observe(&mut self, input: &[f64], model: &[f64], golden: &[f64]) {
        if self.is_lost {
            return;
        }
        self.scout.process(input);
        let length = energy(&self.scout.weights());
        self.is_lost = !HELD.contains(&length) || (self.plan.is_unstable() && (length - 1.0).abs() > RUNAWAY);
        let format = self.plan.words.output;
        for (&model, &golden) in model.iter().zip(golden) {
            let golden = golden.clamp(format.to_f64(format.min_code()), format.to_f64(format.max_code()));
            let past_rounding = ((model - golden).abs() - format.lsb() / 2.0).max(0.0);
            self.error_energy += past_rounding * past_rounding;
            self.block.model += model * model;
            self.block.golden += golden * golden;
        }
        self.input_energy += energy(input);
        self.block.input += energy(input);
        self.block.samples += 1;
        if self.block.samples == BLOCK {
            self.worst_gap_db = self.worst_gap_db.max(self.gap_db());
            self.block = Block::default();
        }
    }

    fn verdict(&self, model: &Learnt, golden: &[f64]) -> Claim {
        let weights = Vec::from_iter(model.weights.iter().map(|&code| self.plan.words.weight.to_f64(code)));
        let (length, golden_length) = (energy(&weights), energy(golden));
        // Rescues need not fall on the same sample, so the two may be at opposite ends of the margin.
        let slack = if self.plan.rule == Rule::Mod2Rescue { RESCUE_MARGIN } else { 0.0 };
        let figure = |name, value, limit| Figure { name, value, limit };
        let curve_limit = CURVE_LIMIT_DB + 10.0 * libm::log10((1.0 + slack) / (1.0 - slack));
        let gap = if self.is_lost { self.worst_gap_db } else { self.worst_gap_db.max(self.gap_db()) };
        let curve = figure("learning_curve_db", gap, curve_limit);
        if self.is_lost {
            let shows_it = model.status & Flag::Saturated.mask() != 0 || (length - 1.0).abs() > RUNAWAY / 2.0;
            return Claim {
                name: "learning curve, until floating point itself lost the weights' length",
                figures: vec![curve, figure("loss_hidden", f64::from(u8::from(!shows_it)), 0.0)],
            };
        }
        let apart = |(a, b): (&f64, &f64)| a / length.sqrt() - b / golden_length.sqrt();
        let direction = energy(&Vec::from_iter(weights.iter().zip(golden).map(apart))).sqrt();
        let output = (self.error_energy / self.input_energy.max(f64::MIN_POSITIVE)).sqrt();
        Claim {
            name: "learning curve and final weights",
            figures: vec![
                curve,
                figure("output_error", output, DIRECTION_LIMIT + slack),
                figure("direction_error", direction, DIRECTION_LIMIT + slack * JITTER),
                figure("length_error", (length.sqrt() - golden_length.sqrt()).abs(), JITTER + slack),
            ],
        }
    }
}
