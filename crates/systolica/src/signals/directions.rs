//! The weakest principal direction in any block of a file, for the cores that take off each block's mean.

use std::ops::RangeInclusive;

use systolica_cores::TableShape;
use systolica_golden::Matrix;
use systolica_signal::{Result, Source};

use super::{levels::Channel, resolution::RESOLVED};
use crate::{Design, stiefel::Cost};

/// No such core has more channels.
const MOST_CHANNELS: usize = 32;
/// Blocks are taken together until they have this many rows a channel, as fewer have weak directions by chance.
const ROWS_A_CHANNEL: usize = 8;
/// A channel is silent in a block where it stays 120 dB below its peak.
const SILENT: f64 = 1e-6;
/// A variation of this share of a channel's level is the rounding of `f64`.
const CONSTANT: f64 = 1e-13;

#[derive(Clone, Debug)]
pub(super) struct Direction {
    /// The standard deviation along it.
    pub deviation: f64,
    /// Where it is that weak, counted from 1.
    pub rows: RangeInclusive<u64>,
}

/// The weakest direction that `design` needs and the file resolves. `None` for a core that does not centre.
pub(super) fn weakest(source: &Source, channels: &[Channel], design: &Design) -> Result<Option<Direction>> {
    let (rows, columns) = (source.rows(), source.columns());
    let mut design = design.clone();
    design.default_to(TableShape { rows, columns });
    let (samples, needed) = match design {
        Design::Whiten(options) => (options.samples, None),
        Design::Fastica(options) => (options.block.samples, None),
        Design::JointDiag(options) if options.matrices.is_none() => (options.block.samples, None),
        Design::Stiefel(options) if !options.online => {
            (options.block.samples, options.components.filter(|_| options.cost == Cost::Pca))
        }
        _ => (None, None),
    };
    let Some(samples) = samples.filter(|&samples| samples > 1 && columns <= MOST_CHANNELS) else {
        return Ok(None);
    };
    let length = rows.min(samples as u64);
    let (mut reader, mut scatter, mut weakest) = (source.reader()?, Scatter::new(columns), None::<Direction>);
    // A short last block is mostly the rows before it, so only whole ones count.
    for end in (1..=rows / length).map(|block| block * length) {
        for place in 1..=length {
            scatter.add(reader.next_row()?.unwrap_or_default(), place);
        }
        if scatter.rows < (ROWS_A_CHANNEL * columns) as u64 {
            continue;
        }
        let deviation = scatter.weakest(channels, needed);
        if let Some(deviation) =
            deviation.filter(|&own| weakest.as_ref().is_none_or(|other| own < other.deviation))
        {
            weakest = Some(Direction { deviation, rows: end + 1 - scatter.rows..=end });
        }
        scatter = Scatter::new(columns);
    }
    Ok(weakest)
}

/// Sums of products about each block's own mean, by Welford's method.
struct Scatter {
    rows: u64,
    means: Vec<f64>,
    offsets: Vec<f64>,
    peaks: Vec<f64>,
    /// The upper triangle.
    products: Matrix,
}

impl Scatter {
    fn new(columns: usize) -> Self {
        let zeros = || vec![0.0; columns];
        Self {
            rows: 0,
            means: zeros(),
            offsets: zeros(),
            peaks: zeros(),
            products: Matrix::zeros(columns, columns),
        }
    }

    /// `place` counts the rows of a block from 1.
    fn add(&mut self, row: &[f64], place: u64) {
        let share = 1.0 / place as f64;
        for (k, &value) in row.iter().enumerate() {
            self.offsets[k] = value - self.means[k];
            self.means[k] = if place == 1 { value } else { self.means[k] + share * self.offsets[k] };
            self.peaks[k] = self.peaks[k].max(value.abs());
            let (weighted, column) = ((1.0 - share) * self.offsets[k], k * row.len());
            for (product, offset) in
                self.products.as_mut_slice()[column..].iter_mut().zip(&self.offsets[..=k])
            {
                *product += weighted * offset;
            }
        }
        self.rows += 1;
    }

    /// The deviation along the weakest resolved direction, among the `needed` strongest if those are enough.
    fn weakest(&self, channels: &[Channel], needed: Option<usize>) -> Option<f64> {
        let mut covariance = &self.products / self.rows as f64;
        covariance.fill_lower_triangle_with_upper_triangle();
        // In units of each channel's own rounding, that rounding is alike in every direction.
        let scale = |(k, channel): (usize, &Channel)| {
            let (peak, deviation) = (self.peaks[k], covariance[(k, k)].sqrt());
            let varies = peak > SILENT * channel.peak() && deviation > CONSTANT * peak;
            if varies { channel.resolution.noise(peak, deviation).recip() } else { 0.0 }
        };
        let scales = Vec::from_iter(channels.iter().enumerate().map(scale));
        let scaled = covariance.map_with_location(|i, j, entry| entry * scales[i] * scales[j]);
        if !scaled.iter().all(|entry| entry.is_finite()) {
            return None;
        }
        let spectrum = scaled.symmetric_eigen();
        let axes = spectrum.eigenvalues.iter().zip(spectrum.eigenvectors.column_iter());
        let deviations = axes.filter(|(variance, _)| **variance > RESOLVED).map(|(variance, axis)| {
            let gain: f64 = axis.iter().zip(&scales).map(|(part, scale)| (part * scale).powi(2)).sum();
            (variance / gain).sqrt()
        });
        let least = deviations.reduce(f64::min)?;
        let Some(needed) = needed else { return Some(least) };
        let mut variances = Vec::from_iter(covariance.symmetric_eigenvalues().iter().copied());
        variances.sort_by(|a, b| b.total_cmp(a));
        Some(least.max(variances.get(needed.checked_sub(1)?)?.sqrt()))
    }
}
