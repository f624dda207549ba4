//! What the model loses on one block.
//!
//! An output's error is the share of it that is not its source. Floating point has one too, because
//! a block is finite, and the loss is the dB by which the model's is larger. `docs/verify.md` has the method.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use systolica_golden::Matrix;

use super::{
    reference::Principal,
    sources::{Effort, Separation, Solution, UNSEPARATED, errors},
    stimulus::rotation,
};
use crate::{
    interface::score::{decibels, largest},
    learning::LOSS_LIMIT_DB,
};

/// A model that loses less against floating point's own outputs has found the same solution.
const SAME_SOLUTION_DB: f64 = 0.1;
/// Random starts that show how near floating point gets. The first few do if the model then passes, or if
/// it is far out although each took under a quarter of the limit on iterations.
const FEW_STARTS: usize = 4;
const MANY_STARTS: usize = 24;
const FAR_DB: f64 = 3.0;
/// Another solution may be twice as uncertain, in amplitude, as the worst source of the reference's.
const LESS_DISTINCT: f64 = 4.0;
/// A source with ten times its error is lost.
const LOST_DB: f64 = 10.0;
/// A leak adds to floating point's own in amplitude, with either sign. With this share of the worst case
/// counted, one that passes the default limit costs under 1.5 dB whatever its sign.
const COHERENT_SHARE: f64 = 0.25;
/// Outputs of which rounding makes up this much show nothing.
const ROUNDED_AWAY: f64 = 0.95;

/// One block at one rank, with the outputs that this rank has room for.
pub(super) struct Block<'a> {
    pub task: &'a Separation<'a>,
    pub principal: &'a Principal,
    pub white: Matrix,
    pub model: Matrix,
    pub golden: Matrix,
    /// The share of each of the model's outputs that is no linear function of the input.
    pub noise: Vec<f64>,
    /// What the model multiplies sources of unit variance by.
    pub gain: f64,
}

/// In dB.
pub(super) struct Loss {
    pub model: f64,
    pub output_format: f64,
}

/// The dB by which `error` raises `floor`, beyond the part of it that is `rounding`. `leak` is its linear part.
fn excess_db(floor: f64, rounding: f64, error: f64, leak: f64) -> f64 {
    decibels((floor + error + COHERENT_SHARE * 2.0 * (leak * floor).sqrt()) / (floor + rounding))
}

impl Block<'_> {
    pub fn loss(&self) -> Result<Loss, String> {
        let (task, white) = (self.task, &self.white);
        let resumed = (task.iterate)(white, &task.fitted(white, &self.golden), Effort::AsAsked);
        let solution = self.solution(&self.golden).filter(|_| !resumed.is_unstable);
        let solution = solution
            .ok_or("floating point overshoots with this step too, and finds no rest; lower --step")?;
        let mut floors = solution.floors.clone();
        let distances = errors(&self.golden, &solution.outputs);
        distances
            .iter()
            .zip(&solution.floors)
            .for_each(|(&(lane, error), floor)| floors[lane] = floor + error);
        let rounding = self.rounding(&self.golden);
        if rounding.iter().any(|share| *share > ROUNDED_AWAY) {
            return Err("the output format rounds a source away; give --out-format more fraction bits".into());
        }
        let output_format =
            largest(floors.iter().zip(&rounding).map(|(floor, share)| decibels(1.0 + share / floor)));
        let on_the_path = largest(self.losses(&Solution { outputs: self.golden.clone(), floors }));
        if on_the_path <= SAME_SOLUTION_DB {
            return Ok(Loss { model: on_the_path, output_format });
        }

        // A reference that was cut short goes on moving when it is resumed.
        let moves = errors(&self.golden, &(&resumed.units * white));
        let has_arrived = match task.is_online {
            true => distances.iter().all(|(_, error)| *error <= UNSEPARATED),
            false => {
                resumed.converged_after.is_some()
                    && moves.iter().zip(&solution.floors).all(|((_, moved), floor)| moved <= floor)
            }
        };
        Ok(Loss { model: self.loss_elsewhere(on_the_path, &solution, has_arrived)?, output_format })
    }

    /// The model may rightly have left the reference's path. It must then be as near a solution as
    /// floating point gets. `solution` is the reference's.
    fn loss_elsewhere(
        &self,
        on_the_path: f64,
        solution: &Solution,
        has_arrived: bool,
    ) -> Result<f64, String> {
        let (task, mut nearest) = (self.task, self.solution(&self.model).unwrap_or_else(|| solution.clone()));
        // Outputs that are mixed look more Gaussian, which must not excuse them.
        let most_floor = LESS_DISTINCT * largest(solution.floors.iter().copied());
        nearest.floors.iter_mut().for_each(|floor| *floor = floor.min(most_floor));
        let (losses, mut allowed) =
            (self.losses(&nearest), self.own_losses(&nearest, &self.golden, solution));
        let best = |allowed: &[f64]| {
            on_the_path.min(largest(losses.iter().zip(allowed).map(|(loss, own)| loss - own)))
        };
        let unjudged = || {
            let loss = on_the_path.min(largest(losses.iter().copied()));
            let reason = "floating point does not always converge there either, and the model went another way; \
                          try more --word-bits or --max-iterations, another --step or longer blocks";
            if loss <= LOSS_LIMIT_DB { Ok(loss) } else { Err(reason.into()) }
        };
        if !has_arrived {
            // The model may be as far away by chance. But a source that a descent has found stays found.
            let is_lost = |(loss, own): (&f64, &f64)| !task.may_wander && *own < FAR_DB && *loss > LOST_DB;
            return if losses.iter().zip(&allowed).any(is_lost) { Ok(best(&allowed)) } else { unjudged() };
        }
        let (rng, mut slowest) = (&mut ChaCha8Rng::seed_from_u64(0), 0.0_f64);
        for count in 0..if task.is_online { 0 } else { MANY_STARTS } {
            let loss = best(&allowed);
            let is_clear = loss <= LOSS_LIMIT_DB || loss > FAR_DB && slowest < 0.25;
            if loss <= SAME_SOLUTION_DB || count >= FEW_STARTS && is_clear {
                break;
            }
            let start = rotation(self.white.nrows(), rng).rows(0, self.model.nrows()).into_owned();
            let attempt = (task.iterate)(&self.white, &start, Effort::AsAsked);
            let outputs = attempt.units * &self.white;
            let own = attempt
                .converged_after
                .and_then(|_| Some(self.own_losses(&nearest, &outputs, &self.solution(&outputs)?)));
            // A run that stopped on a plateau, far from its solution, would excuse anything.
            match own.filter(|own| own.iter().zip(&allowed).all(|(own, allowed)| *own <= allowed.max(FAR_DB)))
            {
                Some(own) => {
                    allowed.iter_mut().zip(own).for_each(|(allowed, own)| *allowed = allowed.max(own))
                }
                None if task.may_wander && loss > LOSS_LIMIT_DB => return unjudged(),
                None => {}
            }
            slowest = slowest.max(attempt.converged_after.unwrap_or(0.0));
        }
        Ok(best(&allowed))
    }

    fn solution(&self, outputs: &Matrix) -> Option<Solution> {
        self.task.solution(self.principal, &self.white, outputs, Effort::ToTheEnd)
    }

    /// The share of each of `sources` that is rounding once it has passed the output port.
    fn rounding(&self, sources: &Matrix) -> Vec<f64> {
        let at_port = self.task.at_port(&(sources * self.gain));
        let share = |k| errors(&at_port.rows(k, 1).into_owned(), &sources.rows(k, 1).into_owned())[0].1;
        (0..sources.nrows()).map(share).collect()
    }

    /// The model's loss on each source of `target`.
    fn losses(&self, target: &Solution) -> Vec<f64> {
        let pairs = errors(&self.model, &target.outputs).into_iter().zip(&target.floors);
        let loss = |(((lane, error), &floor), rounding): (((usize, f64), &f64), f64)| {
            excess_db(floor, rounding, error, (error - self.noise[lane].max(rounding)).max(0.0))
        };
        pairs.zip(self.rounding(&target.outputs)).map(loss).collect()
    }

    /// What a run in floating point lost on each source of `target`, by stopping at `outputs` and not at
    /// their `solution`. A source that it did not find gets its worst.
    fn own_losses(&self, target: &Solution, outputs: &Matrix, solution: &Solution) -> Vec<f64> {
        let pairs = errors(outputs, &solution.outputs).into_iter().zip(&solution.floors);
        let own = Vec::from_iter(
            pairs
                .zip(self.rounding(&solution.outputs))
                .map(|(((_, error), floor), rounding)| excess_db(floor + rounding, 0.0, error, error)),
        );
        let on_source = |(source, apart): (usize, f64)| {
            if apart < UNSEPARATED { own[source] } else { largest(own.iter().copied()) }
        };
        errors(&solution.outputs, &target.outputs).into_iter().map(on_source).collect()
    }
}
