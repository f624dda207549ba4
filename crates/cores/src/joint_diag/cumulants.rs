//! The fourth-order cumulant slices of a white block, as part of a program.
//!
//! Slice `(k, l)` is `E[y·yᵀ·yₖ·yₗ]` less what a Gaussian would give. Its sums over the block are
//! exact. Triple products are scaled by the block's peak, and slices by the largest fourth moment,
//! so that flat sources lose no bits to the room that peaked ones need.

use std::f64::consts::SQRT_2;

use systolica_engine::{Expression, Matrix, Program, Whitening, name};

/// Sets the stack `slices` to those with `k ≤ l`, times a power of two. A factor √2 stands for each
/// missing twin.
pub(super) fn accumulate(p: &mut Program, white: &Whitening, slices: Matrix) {
    let (block, second, n) = (white.block, white.projector, white.block.columns);
    let (fourth, slice_gain) = (Moments::new(p, white), p.integers(1));
    name!(p, slice_gain);
    let gain = fourth.slice_gain(p);
    p.set(slice_gain, gain - fourth.peak_gain.times(3.0));
    let mut done = 0;
    for gap in 0..n {
        let count = n - gap;
        p.repeat(count, |p, pair| {
            // Columns k and l of a matrix.
            let columns = |matrix: Matrix| [0, gap].map(|first| matrix.t().rows(first, count).at(pair).t());
            let (slice, [s_k, s_l]) = (slices.rows(done * n, count * n).at(pair), columns(second));
            let sums = fourth.sums(p, block, columns(block));
            p.set_mean(slice, sums.shifted(slice_gain), block.rows);
            let s_kl = s_l.rows(0, count).at(pair);
            for gaussian in [second.times(s_kl), s_k.times(s_l.t()), s_l.times(s_k.t())] {
                p.set(slice, slice - gaussian.shifted(gain));
            }
        });
        done += count;
    }
    let twins = slices.rows(n * n, slices.rows - n * n);
    p.set(twins, twins.times(SQRT_2));
}

struct Moments<'a> {
    white: &'a Whitening,
    /// The power of two that brings the block within ±1.
    peak_gain: Matrix,
}

impl<'a> Moments<'a> {
    fn new(p: &mut Program, white: &'a Whitening) -> Self {
        let peak_gain = p.integers(1);
        name!(p, peak_gain);
        p.measure(peak_gain, white.block);
        p.set(peak_gain, -peak_gain.value());
        Self { white, peak_gain }
    }

    /// `Σ y·yᵀ·yₖ·yₗ` over the block for the columns `y`, times `8^peak_gain`.
    fn sums(&self, p: &mut Program, y: Matrix, [y_k, y_l]: [Matrix; 2]) -> Expression {
        let copy = self.white.copy.columns(0, y.columns);
        let product = copy.with_frac(p.frac(1));
        p.set(copy, y);
        // Only a product of exactly 1 is clipped.
        p.set(product, copy.times(y_k).shifted(self.peak_gain.scaled(1)).clipped());
        p.set(product, product.times(y_l).shifted(self.peak_gain).clipped());
        y.t() * product
    }

    /// The power of two that brings every `E[yₖ⁴]`, and so every fourth moment, below 2.
    fn slice_gain(&self, p: &mut Program) -> Matrix {
        let (block, [gain, room]) = (self.white.block, [(); 2].map(|()| p.integers(1)));
        name!(p, gain, room);
        // The Gaussian terms reach 3 however small the moments are.
        p.set(gain, -2.0);
        p.repeat(block.columns, |p, channel| {
            let y = block.t().at(channel).t();
            let sums = self.sums(p, y, [y, y]);
            p.measure(room, sums.scaled(-(block.rows.next_power_of_two().ilog2() as i32)));
            p.set(room, -room.value());
            p.set(room, room + self.peak_gain.times(3.0));
            p.keep_at_most(gain, room);
        });
        gain
    }
}
