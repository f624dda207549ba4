//! Judges `--remove` in two steps: the sources must be sound, and the output must be the input without them.
//!
//! Floating point may number its sources in another order, so the output is not compared with the reference's.

use systolica_golden::{Matrix, fastica::centre};

use super::{Fastica, Plan};
use crate::{
    Claim, Core, Golden, Model,
    interface::{
        score::{STRAY_POWER_LIMIT, Worst, decibels, largest, rounded},
        tracking::fitted_weights,
    },
    learning::{Judge, LOSS, Learnt, OUTPUT_LOSS, STRAY_POWER},
    separation::{continuous::Stretches, powers},
};

pub(super) struct Removal<'a> {
    plan: Plan,
    /// The same core without `--remove`, at both levels, and its judge.
    sources: &'a Fastica,
    model: Box<dyn Model + 'a>,
    golden: Box<dyn Golden + 'a>,
    judge: Box<dyn Judge + 'a>,
    /// Of the input, the output and the sources.
    stretches: Stretches<3>,
    worst: Worst,
}

impl<'a> Removal<'a> {
    pub fn new(plan: Plan, sources: &'a Fastica) -> Self {
        let lanes = [plan.block.channels, plan.block.channels, sources.plan.components];
        Self {
            plan,
            sources,
            model: sources.model(),
            golden: sources.golden(),
            judge: sources.judge().expect("a separation has one"),
            stretches: Stretches::new(sources.program.schedule(), lanes),
            worst: Worst::default(),
        }
    }

    fn measure(&self, worst: &mut Worst, [input, output, sources]: &[Matrix; 3]) {
        let (centred, format) = (centre(input), self.plan.output);
        let removed = if self.stretches.is_passing() { Vec::new() } else { self.plan.removed() };
        let mixing = fitted_weights(&centre(sources), &centred).transpose();
        let wanted = input - mixing.select_columns(&removed) * sources.select_rows(&removed);
        let [errors, rounding] =
            [output.clone(), wanted.map(|y| rounded(y, format))].map(|outputs| powers(&(outputs - &wanted)));
        let least = format.lsb().max(self.plan.block.port.lsb()).powi(2);
        let shares = errors.iter().zip(&rounding).zip(powers(&centred));
        worst.record(
            STRAY_POWER,
            largest(
                shares.map(|((error, rounding), power)| {
                    (error - rounding) / (power + least / STRAY_POWER_LIMIT)
                }),
            ),
        );

        // A block of T samples leaves at least 1/4T of each source in every other.
        let leak = (input.nrows() - 1) as f64 / (4 * self.plan.block.samples) as f64;
        let floor = leak * powers(&centred).iter().sum::<f64>() + input.nrows() as f64 * least;
        let [error, rounding] = [errors, rounding].map(|each| each.iter().sum::<f64>());
        worst.record(LOSS, decibels((floor + error) / (floor + rounding)));
        worst.record(OUTPUT_LOSS, decibels(1.0 + rounding / floor));
    }
}

impl Judge for Removal<'_> {
    fn observe(&mut self, input: &[f64], model: &[f64], _: &[f64]) {
        let side = self.sources.output();
        let codes = Vec::from_iter(input.iter().map(|&x| self.plan.block.port.clipped_code(x)));
        let mut found = vec![0; side.frame_len()];
        self.model.process(&codes, &mut found);
        let found = Vec::from_iter(found.iter().map(|&code| side.format.to_f64(code)));
        self.judge.observe(input, &found, &self.golden.process(input));
        if let Some(stretch) = self.stretches.push([input, model, &found]) {
            let mut worst = std::mem::take(&mut self.worst);
            self.measure(&mut worst, &stretch);
            self.worst = worst;
        }
    }

    fn verdict(&self, _: &Learnt, _: &[f64]) -> Claim {
        let mut worst = self.worst.clone();
        self.stretches.last().iter().for_each(|stretch| self.measure(&mut worst, stretch));
        let of_sources = self.judge.verdict(&self.model.learnt().unwrap_or_default(), &self.golden.weights());
        let with_limits = of_sources.figures.iter().filter(|figure| figure.limit.is_finite());
        with_limits.for_each(|figure| worst.record(figure.name, figure.value));
        worst.claim("the worst source, and what is left without those removed")
    }

    fn unjudged(&self) -> Option<(u64, String)> {
        self.judge.unjudged()
    }
}
