//! Judges separated sources by where they arrive, whichever solution that is.

use systolica_golden::{Matrix, fastica::correlations};

use super::{
    loss::{Block, Loss},
    reference::{Principal, powers},
    sources::{Effort, Separation, TIE, errors, near_unit_power},
};
use crate::{
    Claim,
    interface::score::{Worst, decibels, largest, rounded, signals},
    learning::{Judge, LOSS, LOSS_LIMIT_DB, Learnt, OUTPUT_LOSS, STRAY_POWER},
};

pub(crate) struct Sources<'a> {
    task: Separation<'a>,
    worst: Worst,
    /// The model's largest output so far.
    peak: f64,
    /// Whether the online rule has learnt from directions that --reduce chose by chance, which it never forgets.
    follows_a_tie: bool,
}

impl<'a> Sources<'a> {
    pub fn new(task: Separation<'a>) -> Self {
        Self { task, worst: Worst::default(), peak: 0.0, follows_a_tie: false }
    }

    /// The power of two that makes `sources`, once rounded, as loud as `model`.
    fn gain(&self, sources: &Matrix, model: &Matrix) -> f64 {
        let rms = (model.norm_squared() / model.len() as f64).sqrt().max(self.task.output.format.lsb() / 8.0);
        let gap = |gain: f64| {
            decibels(self.task.at_port(&(sources * gain)).norm_squared() / model.norm_squared()).abs()
        };
        let gains = [-1.0, 0.0, 1.0, 2.0].map(|step| libm::exp2(libm::log2(rms).round() + step).min(1.0));
        let nearest = gains.map(|gain| (gap(gain), gain)).into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
        nearest.filter(|_| self.task.scales_to_fit).map_or(1.0, |(_, gain)| gain)
    }

    /// How far the outputs are from unit variance, or from the largest power of two below that fits.
    fn level_error_db(&self, block: &Block) -> f64 {
        let half_scale = libm::ldexp(1.0, self.task.output.format.int_bits() - 2);
        let unused = if block.gain < 1.0 { 2.0 * decibels(half_scale / self.peak) } else { 0.0 };
        let [ours, theirs] =
            [&block.model, &self.task.at_port(&(&block.golden * block.gain))].map(|outputs| {
                let mut powers = powers(outputs);
                powers.sort_by(f64::total_cmp);
                powers
            });
        let gaps = ours.iter().zip(theirs).map(|(ours, theirs)| decibels(ours / theirs).abs());
        largest(gaps.filter(|_| self.task.is_orthogonal).chain([unused]))
    }

    /// The figures that need no solution.
    fn record_outputs(&mut self, principal: &Principal, model: &Matrix, golden: &Matrix) {
        let sources = near_unit_power(golden);
        let reachable = self.task.at_port(&(&sources * self.gain(&sources, model)));
        let [(noise, crosstalk), (own_noise, own_crosstalk)] = [model, &reachable].map(|outputs| {
            let mut table = correlations(outputs, outputs);
            table.fill_diagonal(0.0);
            (largest(noise_shares(principal, outputs)), table.amax())
        });
        let shared = if self.task.is_orthogonal { crosstalk.powi(2) - own_crosstalk.powi(2) } else { 0.0 };
        if self.task.takes_any_rank || *principal.ranks.start() == principal.axes.ncols() {
            self.worst.record(STRAY_POWER, largest([noise - own_noise, shared]));
        }
        let live = |outputs: &Matrix| powers(outputs).iter().filter(|power| **power > 0.0).count();
        let mut apart =
            Vec::from_iter(errors(model, &reachable).iter().map(|(_, error)| 1.0 - (1.0 - error).sqrt()));
        apart.sort_by(f64::total_cmp);
        self.worst.record("correlation_shortfall", largest(apart.into_iter().take(live(&reachable))));
        self.worst.record("crosstalk", crosstalk);
        self.worst.record("rank_difference", live(model).abs_diff(live(&reachable)) as f64);
        self.worst.record("output_power", largest(powers(model)));
    }

    fn loss(
        &self,
        principal: &Principal,
        rank: usize,
        model: &Matrix,
        golden: &Matrix,
    ) -> Result<Loss, String> {
        let live = rank.min(model.nrows());
        if model.rows(live, model.nrows() - live).iter().any(|y| *y != 0.0) {
            return Ok(Loss { model: f64::INFINITY, output_format: 0.0 });
        } else if live == 0 {
            return Ok(Loss { model: 0.0, output_format: 0.0 });
        }
        let (white, model) = (principal.white(rank), model.rows(0, live).into_owned());
        let mut golden = near_unit_power(&golden.rows(0, live).into_owned());
        if golden.row(live - 1).iter().all(|y| *y == 0.0) {
            // The reference has dropped a direction at the noise floor, which the model may keep.
            golden = (self.task.iterate)(&white, &self.task.fitted(&white, &golden), Effort::AsAsked).units
                * &white;
        }
        let (noise, gain) = (noise_shares(principal, &model), self.gain(&golden, &model));
        let block = Block { task: &self.task, principal, white, model, golden, noise, gain };
        let loss = block.loss()?;
        Ok(Loss { model: loss.model.max(self.level_error_db(&block)), ..loss })
    }
}

fn noise_shares(principal: &Principal, outputs: &Matrix) -> Vec<f64> {
    let shares = principal.noise(outputs).into_iter().zip(powers(outputs));
    shares.map(|(noise, power)| noise / power.max(f64::MIN_POSITIVE)).collect()
}

impl Separation<'_> {
    pub(super) fn at_port(&self, outputs: &Matrix) -> Matrix {
        outputs.map(|y| rounded(y, self.output.format))
    }
}

impl Judge for Sources<'_> {
    fn observe(&mut self, input: &[f64], model: &[f64], golden: &[f64]) {
        let principal = self.task.principal(&signals(input, self.task.block.channels));
        let [model, golden] = [model, golden].map(|frame| signals(frame, self.task.output.lanes));
        self.peak = self.peak.max(model.amax());
        self.worst.count(*principal.ranks.end() > 0);
        if *principal.ranks.end() == 0 {
            return self.worst.record(LOSS, if model.amax() == 0.0 { 0.0 } else { f64::INFINITY });
        }
        self.record_outputs(&principal, &model, &golden);
        if let Some(reason) = self.task.obstacle(&principal).or(self.follows_a_tie.then(|| TIE.into())) {
            self.follows_a_tie |= self.task.is_online && reason == TIE;
            return self.worst.leave_out(reason);
        }
        let size = |loss: &Result<Loss, String>| loss.as_ref().map_or(LOSS_LIMIT_DB, |loss| loss.model);
        let losses = principal.ranks.clone().map(|rank| self.loss(&principal, rank, &model, &golden));
        match losses.min_by(|a, b| size(a).total_cmp(&size(b))).expect("a block has some rank") {
            Ok(loss) => {
                self.worst.record(LOSS, loss.model);
                self.worst.record(OUTPUT_LOSS, loss.output_format);
            }
            Err(reason) => self.worst.leave_out(reason),
        }
    }

    fn verdict(&self, _: &Learnt, _: &[f64]) -> Claim {
        self.worst.claim("the worst source of the worst block")
    }

    fn unjudged(&self) -> Option<(u64, String)> {
        self.worst.unjudged()
    }
}
