//! Judges a stream, a stretch at a time, against the reference's.
//!
//! One matrix serves a whole stretch. It comes from earlier samples, so neither the model nor the reference is at
//! the stretch's own solution, and either may be nearer by chance. So losses are averaged over quarters of the run.
//!
//! A separation that does not settle is chaotic. A second reference, on dithered input, shows that: if it parts from
//! the first, a stretch on which the model has too says nothing of the word length.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use systolica_engine::{Program, Schedule};
use systolica_fixed::Format;
use systolica_golden::{Matrix, fastica::centre};

use super::Stretches;
use crate::{
    Claim, Golden,
    interface::score::{self, QUARTERS, STRAY_POWER_LIMIT, Worst, decibels, largest, rounded},
    learning::{Judge, LOSS, LOSS_LIMIT_DB, Learnt, OUTPUT_LOSS, STRAY_POWER},
    separation::{
        Effort, Principal, Separation, powers,
        sources::{TIE, UNSEPARATED, errors, loudest},
    },
};

/// For each output: the loss, that of the output format, their count, the noise beyond the format's, and the power.
const SUMS: usize = 5;
const CHAOTIC: &str = "floating point goes another way there if the input is dithered by half an LSB, and so did the model; \
                       try longer blocks, more --max-iterations or, for fewer sources than channels, fastica --reduce";

/// The cost in dB of some outputs for each lane of the reference's, where that can be told.
type Cost<'a> = Box<dyn Fn(&Matrix) -> Vec<Option<f64>> + 'a>;
/// From a stretch's input and the reference's outputs; or why they cannot be judged.
type Task<'a> = dyn Fn(&Matrix, &Matrix) -> Result<Cost<'a>, String> + 'a;

pub(crate) struct Stream<'a> {
    task: Box<Task<'a>>,
    name: &'static str,
    /// Of the input and the output.
    formats: [Format; 2],
    /// The second reference, and its dither.
    twin: Option<(Box<dyn Golden + 'a>, ChaCha8Rng)>,
    /// Of the input, the model and the two references.
    stretches: Stretches<4>,
    tallies: Tallies,
}

#[derive(Clone, Default)]
struct Tallies {
    /// For a reference that repeats itself, and for one that does not.
    either: [Tally; 2],
    is_chaotic: bool,
    /// The share of an output that is wrong while the input passes through.
    passing_error: f64,
}

#[derive(Clone, Default)]
struct Tally {
    sums: score::Stretches,
    left_out: Option<(u64, String)>,
}

impl Tally {
    fn leave_out(&mut self, samples: usize, reason: &str) {
        self.left_out.get_or_insert_with(|| (0, reason.into())).0 += samples as u64;
    }
}

impl<'a> Stream<'a> {
    fn new(program: &Program, name: &'static str, task: Box<Task<'a>>) -> Self {
        let (input, output) = (program.hardware.input, program.hardware.output);
        let stretches =
            Stretches::new(program.schedule(), [input.lanes, output.lanes, output.lanes, output.lanes]);
        Self {
            task,
            name,
            formats: [input.format, output.format],
            twin: None,
            stretches,
            tallies: Tallies::default(),
        }
    }

    /// For outputs that are judged together, by the dB that `loss` finds between them and the reference's,
    /// given the input.
    pub fn by_loss(
        program: &Program,
        name: &'static str,
        loss: impl Fn(&Matrix, &Matrix, &Matrix) -> f64 + Copy + 'a,
    ) -> Self {
        let task = move |input: &Matrix, golden: &Matrix| {
            let (input, golden) = (input.clone(), golden.clone());
            Ok(Box::new(move |outputs: &Matrix| vec![Some(loss(&input, outputs, &golden)); golden.nrows()])
                as Cost)
        };
        Self::new(program, name, Box::new(task))
    }

    /// For sources, each of which costs the share of its output that is something else, and any error of level.
    /// `twin` is a fresh reference.
    pub fn of_sources(program: &Program, task: Separation<'a>, twin: Box<dyn Golden + 'a>) -> Self {
        let cost = move |input: &Matrix, golden: &Matrix| {
            let block = task.principal(input);
            task.obstacle(&block).map_or(Ok(()), Err)?;
            let start = centre(&golden.select_rows(&loudest(golden, block.rank)));
            let solution = task.solution(&block, &block.white(block.rank), &start, Effort::ToTheEnd);
            let solution = solution.ok_or("floating point finds no rest with this step; lower --step")?;
            let (own, golden) = (errors(golden, &solution.outputs), golden.clone());
            Ok(Box::new(move |outputs: &Matrix| {
                let (mut costs, apart) = (vec![None; golden.nrows()], errors(outputs, &golden));
                let [ours, theirs] = [outputs, &golden].map(powers);
                for ((&(lane, own), floor), (ours_at, error)) in
                    own.iter().zip(&solution.floors).zip(errors(outputs, &solution.outputs))
                {
                    // Outputs next to the reference's cost only the way from there.
                    let cost = decibels(floor + error.min(own + apart[lane].1))
                        + decibels(ours[ours_at] / theirs[lane]).abs();
                    costs[lane] = (floor + own <= UNSEPARATED).then_some(cost);
                }
                costs
            }) as Cost)
        };
        Self {
            twin: Some((twin, ChaCha8Rng::seed_from_u64(0))),
            ..Self::new(program, "the worst source in the worst quarter", Box::new(cost))
        }
    }

    fn measure(&self, tallies: &mut Tallies, [input, model, golden, twin]: &[Matrix; 4]) {
        let (reachable, least_power) = (golden.map(|y| rounded(y, self.formats[1])), self.least_power());
        let block = Principal::of(self.formats[0], input);
        if self.stretches.is_passing() || block.rank == 0 {
            let pairs = powers(&(model - &reachable)).into_iter().zip(powers(&reachable));
            let shares = pairs.map(|(error, power)| error / (power + least_power));
            tallies.passing_error =
                largest(shares.filter(|_| self.stretches.is_passing()).chain([tallies.passing_error]));
            return;
        }
        let unseparated =
            "floating point separates no source to 10 dB there; try longer blocks or a longer input";
        let costs = (self.task)(input, golden).map(|cost| [model, &reachable, golden, twin].map(&cost));
        let costs = costs.and_then(|costs| {
            if costs[2].iter().any(Option::is_some) { Ok(costs) } else { Err(unseparated.into()) }
        });
        let [ours, at_port, exact, dithered] = match costs {
            Ok(costs) => costs,
            Err(reason) => {
                // The running mean keeps what --reduce chose by chance there.
                tallies.is_chaotic |= reason == TIE;
                return tallies.either.iter_mut().for_each(|tally| tally.leave_out(input.ncols(), &reason));
            }
        };
        let is_worse = |costs: &[Option<f64>], others: &[Option<f64>]| {
            costs.iter().zip(others).any(|(cost, other)| {
                cost.zip(*other).is_some_and(|(cost, other)| cost > other + LOSS_LIMIT_DB)
            })
        };
        tallies.is_chaotic |= is_worse(&dithered, &exact) || is_worse(&exact, &dithered);
        let ([noise, own_noise], powers) =
            ([model, &reachable].map(|outputs| block.noise(&centre(outputs))), powers(model));
        let sums = |lane: usize| {
            let losses = ours[lane].zip(at_port[lane]).zip(exact[lane]);
            let [loss, of_format, count] =
                losses.map_or([0.0; 3], |((ours, at_port), exact)| [ours - at_port, at_port - exact, 1.0]);
            [loss, of_format, count, noise[lane] - own_noise[lane], powers[lane] + least_power]
                .map(|sum| sum * input.ncols() as f64)
        };
        let (sums, [strict, lenient]) =
            (Vec::from_iter((0..model.nrows()).flat_map(sums)), &mut tallies.either);
        strict.sums.add(&sums);
        if is_worse(&ours, &at_port) {
            lenient.leave_out(input.ncols(), CHAOTIC);
        } else {
            lenient.sums.add(&sums);
        }
    }

    /// A weaker output is mostly the rounding of its port.
    fn least_power(&self) -> f64 {
        self.formats[1].lsb().powi(2) / STRAY_POWER_LIMIT
    }

    /// The tally that counts, and the error while the input passed through.
    fn whole_run(&self) -> (Tally, f64) {
        let mut tallies = self.tallies.clone();
        self.stretches.last().iter().for_each(|stretch| self.measure(&mut tallies, stretch));
        let [strict, lenient] = tallies.either;
        (if tallies.is_chaotic { lenient } else { strict }, tallies.passing_error)
    }
}

impl Judge for Stream<'_> {
    fn observe(&mut self, input: &[f64], model: &[f64], golden: &[f64]) {
        let lsb = self.formats[0].lsb();
        let twin = self.twin.as_mut().map(|(twin, rng)| {
            twin.process(&Vec::from_iter(input.iter().map(|x| x + lsb * rng.random_range(-0.5..0.5))))
        });
        if let Some(stretch) = self.stretches.push([input, model, golden, twin.as_deref().unwrap_or(golden)])
        {
            let mut tallies = std::mem::take(&mut self.tallies);
            self.measure(&mut tallies, &stretch);
            self.tallies = tallies;
        }
    }

    fn verdict(&self, _: &Learnt, _: &[f64]) -> Claim {
        let ((tally, passing_error), mut worst) = (self.whole_run(), Worst::default());
        for quarter in tally.sums.parts(QUARTERS) {
            for &[loss, of_format, count, noise, power] in quarter.as_chunks::<SUMS>().0 {
                worst.record(STRAY_POWER, largest([noise / power]));
                if count > 0.0 {
                    worst.record(LOSS, largest([loss / count]));
                    worst.record(OUTPUT_LOSS, of_format / count);
                }
            }
        }
        worst.record(STRAY_POWER, passing_error);
        worst.claim(self.name)
    }

    fn unjudged(&self) -> Option<(u64, String)> {
        let (tally, _) = self.whole_run();
        if tally.sums.count() > 0 {
            return tally.left_out;
        }
        let first = self.stretches.schedule.map_or(0, Schedule::first_matrix);
        let too_short = || {
            format!(
                "there is too little signal after sample {first}, where the first matrix applies; give a longer input or fewer --samples"
            )
        };
        Some((self.stretches.frames, tally.left_out.map_or_else(too_short, |(_, reason)| reason)))
    }
}
