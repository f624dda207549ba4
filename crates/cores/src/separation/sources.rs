//! Floating point's nearest solution to a separation, and how far some outputs are from it.

use systolica_engine::block::Plan;
use systolica_golden::{
    Matrix,
    fastica::{Contrast, centre, match_signals, sampling_error},
};

use super::{
    continuous::HELD,
    reference::{Principal, mean_product, powers},
};
use crate::{
    Side,
    interface::score::{decibels, largest},
    learning::Summary,
};

/// In a block with fewer, some mix of the channels is a lone spike, and passes for a source.
pub(super) const SAMPLES_A_CHANNEL: usize = 16;
/// An output is not separated if over this share of it is not its source: 10 dB.
pub(super) const UNSEPARATED: f64 = 0.1;

/// Two variances in this ratio leave it to chance which direction is the stronger, or take too long to part.
const TIED: f64 = 0.8;
pub(super) const TIE: &str = "the weakest direction that --reduce keeps is within 1 dB of the next, so it is noise or a \
                              source is cut; try other --components";

/// How long an iteration goes on.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Effort {
    /// With the user's step, tolerance and limit.
    AsAsked,
    /// With a safe step, to the default tolerance.
    Usual,
    /// With a safe step, until it all but stands still.
    ToTheEnd,
}

/// Where an iteration ended.
pub(crate) struct Attempt {
    /// A row an output, acting on the white block.
    pub units: Matrix,
    /// The share of the limit on iterations that it took, if it converged.
    pub converged_after: Option<f64>,
    /// Whether it diverged, or its step is too long for it ever to come to rest.
    pub is_unstable: bool,
}

/// From a white block and the units to start from.
pub(crate) type Iteration<'a> = Box<dyn Fn(&Matrix, &Matrix, Effort) -> Attempt + 'a>;

/// A separation core's task, in floating point.
pub(crate) struct Separation<'a> {
    pub block: Plan,
    pub output: Side,
    pub iterate: Iteration<'a>,
    /// The strongest directions, in which the sources are sought: all, unless the block is reduced.
    pub directions: usize,
    /// What tells the sources apart.
    pub contrast: Contrast,
    /// Whether the outputs are uncorrelated and equally loud.
    pub is_orthogonal: bool,
    /// Whether they drop by powers of two until they fit their format.
    pub scales_to_fit: bool,
    /// Whether a block with empty directions has a solution, which ends in silent outputs.
    pub takes_any_rank: bool,
    /// Whether the iteration can wander without end from one start, and converge from another close by.
    pub may_wander: bool,
    /// Whether the units move at every sample, and so never converge.
    pub is_online: bool,
}

/// Outputs of about unit variance, and the share of each that is not its source even so.
#[derive(Clone)]
pub(super) struct Solution {
    pub outputs: Matrix,
    pub floors: Vec<f64>,
}

/// For each signal of `target`: the row of `outputs` that is paired with it, and the share of that row which
/// the signal does not explain.
pub(super) fn errors(outputs: &Matrix, target: &Matrix) -> Vec<(usize, f64)> {
    let error = |reference: usize, estimate: usize| {
        let (y, s) = (outputs.row(estimate), target.row(reference));
        let explained = y.dot(&s).powi(2) / (y.norm_squared() * s.norm_squared());
        (estimate, if explained.is_finite() { (1.0 - explained).max(0.0) } else { 1.0 })
    };
    match_signals(target, outputs).iter().map(|pair| error(pair.reference, pair.estimate)).collect()
}

/// `signals` times the power of two that brings their rms nearest 1.
pub(super) fn near_unit_power(signals: &Matrix) -> Matrix {
    let rms = (signals.norm_squared() / signals.len() as f64).sqrt();
    if rms.is_normal() { signals * libm::exp2(-libm::log2(rms).round()) } else { signals.clone() }
}

/// The rows of the `count` loudest signals, in their own order.
pub(super) fn loudest(signals: &Matrix, count: usize) -> Vec<usize> {
    let (powers, mut rows) = (powers(signals), Vec::from_iter(0..signals.nrows()));
    rows.sort_by(|&a, &b| powers[b].total_cmp(&powers[a]));
    rows.truncate(count);
    rows.sort_unstable();
    rows
}

impl Separation<'_> {
    pub(super) fn principal(&self, input: &Matrix) -> Principal {
        Principal::of(self.block.port, input).reduced(self.directions)
    }

    /// Why the strongest directions of this block are not well defined, if they are not.
    fn tie(&self, block: &Principal) -> Option<String> {
        let (kept, &next) = (block.variances[self.directions - 1], block.variances.get(self.directions)?);
        (block.rank == self.directions && next > TIED * kept).then(|| TIE.into())
    }

    /// The units that best give `outputs` from `white`.
    pub(super) fn fitted(&self, white: &Matrix, outputs: &Matrix) -> Matrix {
        // The trace gives a direction to an output that is silent, or a copy of another.
        let trace =
            |unit: usize, axis: usize| 1e-9 * libm::sin((unit * white.nrows() + axis + 2).pow(3) as f64);
        mean_product(&near_unit_power(outputs), white).map_with_location(|i, j, entry| entry + trace(i, j))
    }

    /// Where floating point ends if it starts from `outputs`, unless it cannot get away from there.
    pub(super) fn solution(
        &self,
        block: &Principal,
        white: &Matrix,
        outputs: &Matrix,
        effort: Effort,
    ) -> Option<Solution> {
        let Attempt { units, is_unstable: false, .. } =
            (self.iterate)(white, &self.fitted(white, outputs), effort)
        else {
            return None;
        };
        // The input's own rounding comes out with the sources.
        let rounding = self.block.port.lsb().powi(2) / 12.0;
        let floor = |(unit, sampling): (usize, f64)| {
            let gain: f64 =
                units.row(unit).iter().zip(&block.variances).map(|(w, variance)| w * w / variance).sum();
            sampling + rounding * gain / units.row(unit).norm_squared().max(f64::MIN_POSITIVE)
        };
        let floors =
            sampling_error(white, &units, self.contrast).into_iter().enumerate().map(floor).collect();
        Some(Solution { outputs: units * white, floors })
    }

    /// Why no solution can be told for this block, if none can.
    pub(super) fn obstacle(&self, block: &Principal) -> Option<String> {
        let (channels, samples) = block.components.shape();
        if samples < SAMPLES_A_CHANNEL * channels {
            let least = SAMPLES_A_CHANNEL * channels;
            return Some(format!(
                "a block of {samples} samples is too short to tell sources apart; give --samples {least} or more"
            ));
        }
        if !self.takes_any_rank && *block.ranks.start() < channels {
            return Some(
                "a rank-deficient block has no solution; leave out the channel that is dead or repeated"
                    .into(),
            );
        }
        self.tie(block)
    }

    /// How near `outputs` are to the solution that they lead to. `remedy` is for when they are far.
    pub fn assess(&self, input: &Matrix, outputs: &Matrix, remedy: &str) -> Summary {
        let (block, mut summary) = (self.principal(input), Summary::default());
        summary.warnings.extend(self.tie(&block));
        let live = powers(outputs).iter().filter(|power| **power > 0.0).count().min(*block.ranks.end());
        if live == 0 || self.obstacle(&block).is_some() {
            return summary;
        }
        let outputs = centre(&outputs.select_rows(&loudest(outputs, live)));
        let Some(solution) = self.solution(&block, &block.white(*block.ranks.end()), &outputs, Effort::Usual)
        else {
            return summary;
        };
        // Outputs that could pass for Gaussian may be mixed at no cost: allow four standard deviations.
        let pairs = errors(&outputs, &solution.outputs).into_iter().zip(solution.floors);
        let worst =
            largest(pairs.map(
                |((_, error), floor)| {
                    if error > 16.0 * floor { error } else { error.min(floor).min(UNSEPARATED) }
                },
            ));
        let ratio = -decibels(worst);
        if self.is_online {
            summary.figures.push(("separation_db", ratio));
            summary.headline =
                format!("at the end of the run the worst output is separated to about {ratio:.1} dB");
        }
        if worst > UNSEPARATED {
            let held = if self.block.continuous { format!("; also, {HELD}") } else { String::new() };
            summary.warnings.push(format!(
                "the sources are not separated: at the end of the run an output is only {ratio:.1} dB above what does not belong in it; {remedy}{held}"
            ));
        }
        summary
    }
}
