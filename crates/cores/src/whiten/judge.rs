//! How white the model's outputs are, and whether they are the reference's.

use systolica_engine::{Program, block::Plan};
use systolica_golden::Matrix;

use crate::{
    Claim, Side,
    interface::score::{Worst, decibels, largest, rounded, signals},
    learning::{Judge, LOSS, LOSS_LIMIT_DB, Learnt, OUTPUT_LOSS, STRAY_POWER, Summary},
    separation::{
        Principal,
        continuous::{HELD, MOST_LAG_DB, Stream},
        mean_product, powers,
    },
};

/// The worst of every block.
pub(super) struct Whiteness {
    plan: Plan,
    output: Side,
    worst: Worst,
}

/// `C^(−1/2)·x` on the strongest `rank` directions.
fn whitened(principal: &Principal, rank: usize) -> Matrix {
    principal.axes.columns(0, rank) * principal.white(rank)
}

/// The strongest `rank` eigenvalues of the covariance about zero, so that a mean counts as an error.
fn spectrum(outputs: &Matrix, rank: usize) -> Vec<f64> {
    let mut values = mean_product(outputs, outputs).symmetric_eigenvalues().as_slice().to_vec();
    values.sort_by(|a, b| b.total_cmp(a));
    values.into_iter().take(rank).collect()
}

/// The dB that `outputs` lose against `wanted`: the spread of their spectrum about the wanted one, or the
/// share of an output that is wrong. With it, that share.
fn loss(outputs: &Matrix, wanted: &Matrix, rank: usize) -> (f64, f64) {
    let ratios =
        spectrum(outputs, rank).into_iter().zip(spectrum(wanted, rank)).map(|(ours, theirs)| ours / theirs);
    let gaps = Vec::from_iter(ratios.map(decibels));
    let spread = largest(gaps.iter().copied()) + largest(gaps.iter().map(|gap| -gap));
    let stray = largest(powers(&(outputs - wanted)));
    (spread.max(decibels(1.0 + stray)), stray)
}

pub(super) fn continuous(program: &Program) -> Stream<'static> {
    let port = program.hardware.input.format;
    Stream::by_loss(program, "the whiteness of the worst quarter", move |input, outputs, golden| {
        // The gain is from earlier blocks, so a stretch may be far from unit variance.
        let gain = 1.0 / largest(powers(golden)).max(1.0).sqrt();
        loss(&(outputs * gain), &(golden * gain), *Principal::of(port, input).ranks.start()).0
    })
}

/// Whether a block, or the end of a stream, came out white.
pub(super) fn assess(plan: Plan, input: &Matrix, output: &Matrix) -> Summary {
    let (principal, mut summary) = (Principal::of(plan.port, input), Summary::default());
    if plan.continuous {
        let off = largest(
            spectrum(output, *principal.ranks.start()).into_iter().map(|variance| decibels(variance).abs()),
        );
        summary.figures.push(("whiteness_db", off));
        summary.headline =
            format!("at the end of the run every direction is within {off:.1} dB of unit variance");
        summary.warnings.extend(
            (off > MOST_LAG_DB).then(|| format!("the end of the run is {off:.1} dB from white; {HELD}")),
        );
        return summary;
    }
    let losses = principal.ranks.clone().map(|rank| loss(output, &whitened(&principal, rank), rank).0);
    let least = losses.fold(f64::INFINITY, f64::min);
    if least > LOSS_LIMIT_DB {
        summary.warnings.push(format!(
            "the last block is {least:.1} dB from white; give more --word-bits, or a wider --out-format"
        ));
    }
    summary
}

impl Whiteness {
    pub fn new(plan: Plan, output: Side) -> Self {
        Self { plan, output, worst: Worst::default() }
    }
}

impl Judge for Whiteness {
    fn observe(&mut self, input: &[f64], model: &[f64], _: &[f64]) {
        let principal = Principal::of(self.plan.port, &signals(input, self.plan.channels));
        let (model, format) = (signals(model, self.output.lanes), self.output.format);
        self.worst.count(*principal.ranks.end() > 0);
        let at_rank = |rank: usize| {
            let exact = whitened(&principal, rank);
            let reachable = exact.map(|y| rounded(y, format));
            let (own_loss, rounding) = loss(&reachable, &exact, rank);
            // Against the rounded reference, a value on the edge between two codes would count as an error.
            let stray = largest([largest(powers(&(&model - &exact))) - rounding]);
            let lost = (loss(&model, &exact, rank).0 - own_loss).min(loss(&model, &reachable, rank).0);
            let pairs = spectrum(&model, rank).into_iter().zip(spectrum(&reachable, rank));
            [lost, stray, own_loss, largest(pairs.map(|(ours, theirs)| (ours - theirs).abs()))]
        };
        let figures = principal.ranks.clone().map(at_rank).min_by(|a, b| a[0].total_cmp(&b[0]));
        let names = [LOSS, STRAY_POWER, OUTPUT_LOSS, "covariance_error"];
        names
            .into_iter()
            .zip(figures.into_iter().flatten())
            .for_each(|(name, value)| self.worst.record(name, value));
    }

    fn verdict(&self, _: &Learnt, _: &[f64]) -> Claim {
        self.worst.claim("the whiteness of the worst block")
    }

    fn unjudged(&self) -> Option<(u64, String)> {
        self.worst.unjudged()
    }
}
