//! Judges a stream, a stretch at a time, against the reference's.
//!
//! One matrix serves a whole stretch. It comes from earlier samples, so neither the model nor the reference is at
//! the stretch's own solution, and either may be nearer by chance. So losses are averaged over quarters of the run.

use systolica_engine::{Program, Schedule};
use systolica_fixed::Format;
use systolica_golden::{Matrix, fastica::centre};

use crate::{
    Claim,
    interface::score::{self, QUARTERS, STRAY_POWER_LIMIT, Worst, decibels, largest, rounded, signals},
    learning::{Judge, LOSS, Learnt, OUTPUT_LOSS, STRAY_POWER},
    separation::{
        Effort, Principal, Separation, powers,
        sources::{SAMPLES_A_CHANNEL, UNSEPARATED, errors, loudest},
    },
};

/// A period that is longer is cut into equal stretches.
const LONGEST_STRETCH: usize = 1 << 14;
/// For each output: the loss, that of the output format, their count, the noise beyond the format's, and the power.
const SUMS: usize = 5;

/// Cuts the three streams that a judge sees where the matrix changes. By block, that is after every frame.
pub(crate) struct Stretches {
    schedule: Option<Schedule>,
    lanes: [usize; 3],
    samples: u64,
    values: [Vec<f64>; 3],
}

impl Stretches {
    pub fn new(schedule: Option<Schedule>, lanes: [usize; 3]) -> Self {
        Self { schedule, lanes, samples: 0, values: Default::default() }
    }

    /// Whether the samples so far have only passed through.
    pub fn is_passing(&self) -> bool {
        self.schedule.is_some_and(|schedule| self.samples <= schedule.first_matrix() as u64)
    }

    /// Takes a frame of each stream, and gives any stretch that this ends.
    pub fn push(&mut self, frames: [&[f64]; 3]) -> Option<[Matrix; 3]> {
        self.values.iter_mut().zip(frames).for_each(|(values, frame)| values.extend(frame));
        self.samples += 1;
        let goes_on = self.schedule.is_some_and(|schedule| {
            let length = schedule.period().div_ceil(schedule.period().div_ceil(LONGEST_STRETCH));
            schedule.place(self.samples).is_none_or(|place| place % length != 0)
        });
        let stretch = (!goes_on).then(|| self.signals())?;
        self.values = Default::default();
        Some(stretch)
    }

    /// What there is of the stretch in which the run ends, if that is long enough to tell anything.
    pub fn last(&self) -> Option<[Matrix; 3]> {
        Some(self.signals()).filter(|[input, ..]| input.ncols() >= 4 * SAMPLES_A_CHANNEL * input.nrows())
    }

    fn signals(&self) -> [Matrix; 3] {
        std::array::from_fn(|k| signals(&self.values[k], self.lanes[k]))
    }
}

/// The cost in dB of some outputs for each lane of the reference's, where that can be told.
type Cost<'a> = Box<dyn Fn(&Matrix) -> Vec<Option<f64>> + 'a>;
/// From a stretch's input and the reference's outputs; or why they cannot be judged.
type Task<'a> = dyn Fn(&Matrix, &Matrix) -> Result<Cost<'a>, String> + 'a;

pub(crate) struct Stream<'a> {
    task: Box<Task<'a>>,
    name: &'static str,
    /// Of the input and the output.
    formats: [Format; 2],
    stretches: Stretches,
    tally: Tally,
}

#[derive(Clone, Default)]
struct Tally {
    sums: score::Stretches,
    /// The share of an output that is wrong while the input passes through.
    passing_error: f64,
    left_out: Option<(u64, String)>,
}

impl<'a> Stream<'a> {
    fn new(program: &Program, name: &'static str, task: Box<Task<'a>>) -> Self {
        let (input, output) = (program.hardware.input, program.hardware.output);
        let stretches = Stretches::new(program.schedule(), [input.lanes, output.lanes, output.lanes]);
        Self { task, name, formats: [input.format, output.format], stretches, tally: Tally::default() }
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
    pub fn of_sources(program: &Program, task: Separation<'a>) -> Self {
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
        Self::new(program, "the worst source in the worst quarter", Box::new(cost))
    }

    fn measure(&self, tally: &mut Tally, [input, model, golden]: &[Matrix; 3]) {
        let (reachable, least_power) = (golden.map(|y| rounded(y, self.formats[1])), self.least_power());
        let block = Principal::of(self.formats[0], input);
        if self.stretches.is_passing() || block.rank == 0 {
            let pairs = powers(&(model - &reachable)).into_iter().zip(powers(&reachable));
            let shares = pairs.map(|(error, power)| error / (power + least_power));
            tally.passing_error =
                largest(shares.filter(|_| self.stretches.is_passing()).chain([tally.passing_error]));
            return;
        }
        let unseparated =
            "floating point separates no source to 10 dB there; try longer blocks or a longer input";
        let costs = (self.task)(input, golden).map(|cost| [model, &reachable, golden].map(&cost));
        let costs = costs.and_then(|costs| {
            if costs[2].iter().any(Option::is_some) { Ok(costs) } else { Err(unseparated.into()) }
        });
        let [ours, at_port, exact] = match costs {
            Ok(costs) => costs,
            Err(reason) => return tally.left_out.get_or_insert((0, reason)).0 += input.ncols() as u64,
        };
        let ([noise, own_noise], powers) =
            ([model, &reachable].map(|outputs| block.noise(&centre(outputs))), powers(model));
        let sums = |lane: usize| {
            let losses = ours[lane].zip(at_port[lane]).zip(exact[lane]);
            let [loss, of_format, count] =
                losses.map_or([0.0; 3], |((ours, at_port), exact)| [ours - at_port, at_port - exact, 1.0]);
            [loss, of_format, count, noise[lane] - own_noise[lane], powers[lane] + least_power]
                .map(|sum| sum * input.ncols() as f64)
        };
        tally.sums.add(&Vec::from_iter((0..model.nrows()).flat_map(sums)));
    }

    /// A weaker output is mostly the rounding of its port.
    fn least_power(&self) -> f64 {
        self.formats[1].lsb().powi(2) / STRAY_POWER_LIMIT
    }

    fn whole_run(&self) -> Tally {
        let mut tally = self.tally.clone();
        self.stretches.last().iter().for_each(|stretch| self.measure(&mut tally, stretch));
        tally
    }
}

impl Judge for Stream<'_> {
    fn observe(&mut self, input: &[f64], model: &[f64], golden: &[f64]) {
        if let Some(stretch) = self.stretches.push([input, model, golden]) {
            let mut tally = std::mem::take(&mut self.tally);
            self.measure(&mut tally, &stretch);
            self.tally = tally;
        }
    }

    fn verdict(&self, _: &Learnt, _: &[f64]) -> Claim {
        let (tally, mut worst) = (self.whole_run(), Worst::default());
        for quarter in tally.sums.parts(QUARTERS) {
            for &[loss, of_format, count, noise, power] in quarter.as_chunks::<SUMS>().0 {
                worst.record(STRAY_POWER, largest([noise / power]));
                if count > 0.0 {
                    worst.record(LOSS, largest([loss / count]));
                    worst.record(OUTPUT_LOSS, of_format / count);
                }
            }
        }
        worst.record(STRAY_POWER, tally.passing_error);
        worst.claim(self.name)
    }

    fn unjudged(&self) -> Option<(u64, String)> {
        let tally = self.whole_run();
        if tally.sums.count() > 0 {
            return tally.left_out;
        }
        let first = self.stretches.schedule.map_or(0, Schedule::first_matrix);
        let too_short = || {
            format!(
                "there is too little signal after sample {first}, where the first matrix applies; give a longer input or fewer --samples"
            )
        };
        Some((self.stretches.samples, tally.left_out.map_or_else(too_short, |(_, reason)| reason)))
    }
}
