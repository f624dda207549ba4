//! How far a separation is from the true sources, estimated without them.

use super::Contrast;
use crate::Matrix;

/// The block is cut into this many batches, so that the estimate allows for samples that depend on their neighbours.
const BATCHES: usize = 16;
/// Two outputs that cannot be told apart share half of each other's power.
const MOST_LEAK: f64 = 0.5;

/// For each row of `units`, the share of its output's power that other sources are likely to make up,
/// because `white` is a block of finite length.
///
/// This is the variance of the symmetric estimator, from its influence function by the method of batch
/// means. It grows as two outputs near a Gaussian. It is at least `1/4T` from each other source, which
/// is what decorrelating `T` independent samples costs by itself.
pub fn sampling_error(white: &Matrix, units: &Matrix, contrast: Contrast) -> Vec<f64> {
    let (found, (size, samples)) = (units.nrows(), white.shape());
    let outputs = completed(units) * white;
    let (mut bent, mut weights) = (Matrix::zeros(size, samples), vec![0.0; size]);
    for unit in 0..found {
        let (g, slopes): (Vec<_>, Vec<_>) =
            outputs.row(unit).iter().map(|&y| contrast.derivatives(y)).unzip();
        let mean = |values: &mut dyn Iterator<Item = f64>| values.sum::<f64>() / samples as f64;
        let along = mean(&mut g.iter().zip(outputs.row(unit).iter()).map(|(g, y)| g * y));
        let (offset, excess) = (mean(&mut g.iter().copied()), along - mean(&mut slopes.into_iter()));
        weights[unit] = excess.abs();
        for (t, g) in g.into_iter().enumerate() {
            bent[(unit, t)] = excess.signum() * (g - offset - along * outputs[(unit, t)]);
        }
    }
    let (length, mut variances) = (samples.div_ceil(BATCHES), Matrix::zeros(found, size));
    for first in (0..samples).step_by(length) {
        let [bent, outputs] = [&bent, &outputs].map(|all| all.columns(first, length.min(samples - first)));
        let [nonlinear, linear] = [bent, outputs].map(|left| left * outputs.transpose());
        variances += Matrix::from_fn(found, size, |k, l| {
            let pull = nonlinear[(k, l)] - nonlinear[(l, k)] - weights[l] * linear[(k, l)];
            (pull / (weights[k] + weights[l]) / samples as f64).powi(2)
        });
    }
    let leak = |k: usize, l: usize| variances[(k, l)].min(MOST_LEAK).max(0.25 / samples as f64);
    let others = |k: usize| (0..size).filter(|&l| l != k).map(|l| leak(k, l)).sum::<f64>();
    (0..found).map(|k| others(k).min(MOST_LEAK).max(0.25 / samples as f64)).collect()
}

/// The rows of `units` at unit length, and then an orthonormal basis of the directions that they leave.
fn completed(units: &Matrix) -> Matrix {
    let size = units.ncols();
    let mut basis = units.transpose().resize_horizontally(size, 0.0).qr().q().transpose();
    for (k, unit) in units.row_iter().enumerate() {
        basis.set_row(k, &(unit / unit.norm().max(f64::MIN_POSITIVE)));
    }
    basis
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fastica::{
        Block, Settings, centre, covariance,
        experiments::{Scenario, Source},
        iterate, match_signals, whitener,
    };

    #[test]
    fn the_estimate_agrees_with_the_leak_from_the_true_sources() {
        let scenario = Scenario::new(vec![Source::Uniform, Source::Binary, Source::Laplace], 2000);
        let (mut estimated, mut actual) = (0.0, 0.0);
        for seed in 0..60 {
            let sources = centre(&scenario.trial(seed).sources);
            let white = whitener(&covariance(&sources), 0.0).matrix * &sources;
            let units = iterate(&Block::white(white.clone()), &Settings::default()).unwrap().weights;
            estimated += sampling_error(&white, &units, Contrast::TANH).iter().sum::<f64>();
            let pairs = match_signals(&sources, &(units * white));
            actual += pairs.iter().map(|pair| 1.0 - pair.correlation.powi(2)).sum::<f64>();
        }
        // 360 leaks pin their mean power down to 8 %.
        assert!((0.75..1.33).contains(&(estimated / actual)), "{estimated} against {actual}");
    }
}
