//! Statistics that a separation carries from one block of a stream to the next.
//!
//! Both weigh a block by its power, and forget a direction only as fast as new signal arrives in it. So a
//! source that pauses keeps its place, its sign and its gain. These rules are ours, and from no paper.

use crate::Matrix;
use crate::matrix::{Spectrum, identity, is_finite};

/// What is left of every statistic after a block, even in a pause. Else one loud block would rule for ever.
const FADING: f64 = 31.0 / 32.0;
/// Below this share of the largest, a singular value is the rounding of `f64`.
const EMPTY: f64 = 1e-12;

/// A running mean of the columns of a mixing matrix.
#[derive(Clone, Debug)]
pub struct Mixture {
    /// Of unit length, a column a source.
    columns: Matrix,
    sources: Vec<Source>,
    /// The squared distance by which a unit moves if the mixture has changed.
    far: f64,
}

#[derive(Clone, Copy, Debug)]
struct Source {
    /// What its column rests on.
    weight: f64,
    /// Its largest power, fading; and the blocks that have had it.
    peak: f64,
    blocks: usize,
    /// From 0 to 1: how far its unit moved on its last block.
    change: f64,
}

impl Source {
    /// It is present in full down to this share of its peak power.
    const PRESENT: f64 = 1.0 / 256.0;

    /// Its presence, from 0 to 1, in a block where it has `power`. The peak at most doubles in a block, and starts
    /// from the quieter of the first two, so that a thump does not make all that follows seem a pause.
    fn hear(&mut self, power: f64) -> f64 {
        let faded = FADING * self.peak;
        self.peak = power.clamp(if self.blocks < 2 { 0.0 } else { faded }, 2.0 * faded);
        self.blocks += 1;
        (power / self.peak / Self::PRESENT).min(1.0)
    }
}

/// What one block says of a source.
struct Finding {
    source: usize,
    /// At unit variance.
    column: Matrix,
    /// Both from 0 to 1.
    presence: f64,
    change: f64,
}

impl Mixture {
    /// What a block that has a source, and agrees on it, leaves of the older ones.
    const MEMORY: f64 = 7.0 / 8.0;

    /// Each source is the channel of its number. It learns from blocks of `samples`.
    pub fn new(channels: usize, sources: usize, samples: usize) -> Self {
        Self {
            columns: Matrix::identity(channels, sources),
            sources: vec![Source { weight: 0.0, peak: f64::INFINITY, blocks: 0, change: 1.0 }; sources],
            // 7°, or well beyond what chance alone does in such a block.
            far: (8.0 * (sources - 1) as f64 / samples as f64).max(1.0 / 64.0),
        }
    }

    /// From centred input to the sources.
    pub fn unmixing(&self) -> Matrix {
        pseudo_inverse(&self.columns)
    }

    /// From the sources to centred input.
    pub fn mixing(&self) -> &Matrix {
        &self.columns
    }

    /// Takes in a block. Its `dewhitener` has a column for each white signal, and `separate` iterates on those
    /// from the units that it is given, the loudest first.
    ///
    /// A column counts for its source's power times that source's share of all power. One that has moved
    /// far replaces the old if all have, or if it had on the last block too. Otherwise it is an outlier.
    pub fn learn(&mut self, dewhitener: &Matrix, separate: impl FnOnce(&Matrix) -> Matrix) {
        let findings = self.find(dewhitener, separate);
        let least_change = findings.iter().map(|found| found.presence * found.change).fold(1.0, f64::min);
        let common_change = if findings.len() == self.sources.len() { least_change } else { 0.0 };
        for Finding { source, column, presence, change } in findings {
            let (old, power) = (self.sources[source], column.norm_squared());
            let believed = change.min(old.change.max(common_change));
            let kept = FADING * (1.0 - presence * (1.0 - Self::MEMORY * (1.0 - believed)));
            let weight = power * (power / dewhitener.norm_squared()) * (1.0 - change + believed);
            let sum = self.columns.columns(source, 1) * (kept * old.weight) + column.normalize() * weight;
            self.sources[source] = Source { weight: sum.norm(), change, ..old };
            self.columns.columns_mut(source, 1).copy_from(&sum.normalize());
        }
    }

    fn find(&mut self, dewhitener: &Matrix, separate: impl FnOnce(&Matrix) -> Matrix) -> Vec<Finding> {
        let (heard, mut findings) = (self.unmixing() * dewhitener, Vec::new());
        if heard.is_empty() {
            return findings;
        }
        let (start, mut free) = (nearest_orthonormal(&heard), Vec::from_iter(0..heard.nrows()));
        free.sort_by(|&a, &b| heard.row(b).norm().total_cmp(&heard.row(a).norm()));
        let units = separate(&nearest_orthonormal(&start.select_rows(free.iter().take(heard.ncols()))));
        if !is_finite(&units) {
            return findings;
        }
        let columns = pseudo_inverse(&units);
        for found in
            (0..columns.ncols()).map(|unit| columns.columns(unit, 1)).filter(|found| found.norm() > 0.0)
        {
            let overlaps = &start * found;
            let nearest =
                (0..free.len()).max_by(|&a, &b| overlaps[free[a]].abs().total_cmp(&overlaps[free[b]].abs()));
            let source = free.remove(nearest.expect("there are no more units than sources"));
            let found = found * overlaps[source].signum();
            let column = dewhitener * &found;
            let presence = self.sources[source].hear(column.norm_squared());
            let change = ((found.transpose() - start.rows(source, 1)).norm_squared() / self.far).min(1.0);
            findings.push(Finding { source, column, presence, change });
        }
        findings
    }
}

/// A running mean of a covariance.
#[derive(Clone, Debug)]
pub struct Covariance {
    matrix: Matrix,
    /// The most directions that any block has had.
    rank: usize,
}

impl Covariance {
    /// Of each new block.
    const SHARE: f64 = 1.0 / 4.0;
    /// A direction is half present if the block has this share of its variance.
    const PRESENT: f64 = 1.0 / 16.0;

    /// Of no signal yet.
    pub fn new(channels: usize) -> Self {
        Self { matrix: Matrix::zeros(channels, channels), rank: 0 }
    }

    /// The mean.
    pub fn matrix(&self) -> &Matrix {
        &self.matrix
    }

    /// Its inverse root, on the directions that it has.
    pub fn whitener(&self) -> Matrix {
        let spectrum = Spectrum::of(&self.matrix);
        let mut values = spectrum.values().to_vec();
        values.sort_by(|a, b| b.total_cmp(a));
        let least =
            self.rank.checked_sub(1).map_or(f64::INFINITY, |last| values[last].max(f64::MIN_POSITIVE));
        spectrum.map(|value| if value >= least { 1.0 / value.sqrt() } else { 0.0 })
    }

    /// Takes in a block. Its `dewhitener` has a column for each white signal.
    pub fn learn(&mut self, dewhitener: &Matrix) {
        let (new, rank) = (dewhitener * dewhitener.transpose(), dewhitener.ncols());
        if self.rank == 0 {
            (self.matrix, self.rank) = (new, rank);
        } else if rank > 0 {
            let root = Spectrum::of(&self.matrix).map(|value| value.max(0.0).sqrt());
            let both = Spectrum::of(&(&self.matrix * Self::PRESENT + &new));
            let inverse = both.map(|value| if value > EMPTY * both.largest() { 1.0 / value } else { 0.0 });
            let presence = identity(new.nrows()) - &root * inverse * &root * Self::PRESENT;
            // So that a steady covariance stays as it is.
            let forgetting = (1.0 + Self::PRESENT) * (1.0 - ((1.0 - Self::SHARE) / FADING).sqrt());
            let kept = root * (identity(new.nrows()) - presence * forgetting);
            // A direction that has died must not fade until its gain crowds out the rest.
            let fading = if rank < self.rank { 1.0 } else { FADING };
            self.matrix = &kept * kept.transpose() * fading + new * Self::SHARE;
            self.rank = self.rank.max(rank);
        }
    }
}

/// `UVᵀ` of the singular value decomposition.
fn nearest_orthonormal(matrix: &Matrix) -> Matrix {
    let parts = matrix.clone().svd(true, true);
    parts.u.expect("it was asked for") * parts.v_t.expect("it was asked for")
}

fn pseudo_inverse(matrix: &Matrix) -> Matrix {
    matrix.clone().pseudo_inverse(EMPTY * matrix.amax()).expect("the threshold is not negative")
}
