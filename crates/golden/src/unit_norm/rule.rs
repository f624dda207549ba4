//! One step of each rule for the Euclidean norm.

use crate::sample::{Sample, energy, inner};

/// How `w` follows a scaled gradient `g`. Below, `n = wᴴw` and `b = Re(wᴴg)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// `w·(√(b² + n·(1 − gᴴg)) − b)/n + g`: equations 9 and 10, without their assumption that `n = 1`.
    ///
    /// If `g` is so large that the root is not real, the step is that of [`Rule::Normalized`].
    Lagrange,
    /// `(w + g)/‖w + g‖`, equations 12 and 13.
    Normalized,
    /// `w + g − (b/n)·w`, equation 18. The length creeps up.
    Tangent,
    /// `cos θ·w + (sin θ/θ)·h` with `θ = ‖h‖`: equations 20 and 21, but with `h = g − (b/n)·w`, so
    /// that rounding errors in the length die out.
    Geodesic,
    /// `w + n·g − b·w`, equation 24. The length creeps up.
    Mod1,
    /// `w + g − b·w`, equation 25. The length is stable when maximising.
    Mod2,
    /// [`Rule::Mod2`], to which a filter adds a periodic [`Rescue`](super::Rescue) so that it can minimise.
    Mod2Rescue,
    /// `w + n²·g − b·w`, equation 26. The length is stable when minimising.
    Mod3,
}

impl Rule {
    /// The next weights. A rescue is no part of a single step.
    ///
    /// # Panics
    /// If `w` and `g` differ in length.
    pub fn update<T: Sample>(self, w: &[T], g: &[T]) -> Vec<T> {
        assert_eq!(w.len(), g.len(), "there must be one gradient entry for each weight");
        let (of_w, of_g) = self.coefficients(w, g);
        w.iter().zip(g).map(|(&w, &g)| w * of_w + g * of_g).collect()
    }

    /// Every rule's next weights are a combination of `w` and `g`; these are the two factors.
    pub(super) fn coefficients<T: Sample>(self, w: &[T], g: &[T]) -> (f64, f64) {
        let (n, b) = (energy(w), inner(w, g).real());
        let normalized = || {
            let scale = (n + 2.0 * b + energy(g)).sqrt().recip();
            (scale, scale)
        };
        match self {
            Self::Lagrange => {
                let radicand = b * b + n * (1.0 - energy(g));
                if radicand < 0.0 { normalized() } else { ((radicand.sqrt() - b) / n, 1.0) }
            }
            Self::Normalized => normalized(),
            Self::Tangent => (1.0 - b / n, 1.0),
            Self::Geodesic => {
                let h = w.iter().zip(g).map(|(&w, &g)| g - w * (b / n));
                let angle = h.map(|h| energy(&[h])).sum::<f64>().sqrt();
                let sinc = if angle == 0.0 { 1.0 } else { libm::sin(angle) / angle };
                (libm::cos(angle) - sinc * b / n, sinc)
            }
            Self::Mod1 => (1.0 - b, n),
            Self::Mod2 | Self::Mod2Rescue => (1.0 - b, 1.0),
            Self::Mod3 => (1.0 - b, n * n),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const G: [f64; 3] = [0.1, 0.2, -0.2];
    const U: [f64; 3] = [0.6, 0.0, 0.8];
    const V: [f64; 3] = [0.6, 0.3, 0.9];

    #[test]
    fn check_values() {
        let cases = [
            (Rule::Lagrange, U, [0.735500, 0.200000, 0.647333]),
            (Rule::Normalized, U, [0.741999, 0.212000, 0.635999]),
            (Rule::Geodesic, U, [0.734035, 0.197344, 0.649806]),
            (Rule::Tangent, V, [0.728571, 0.514286, 0.742857]),
            (Rule::Mod1, V, [0.762, 0.570, 0.702]),
            (Rule::Mod2, V, [0.736, 0.518, 0.754]),
            (Rule::Mod2Rescue, V, [0.736, 0.518, 0.754]),
            (Rule::Mod3, V, [0.79476, 0.63552, 0.63648]),
        ];
        for (rule, w, expected) in cases {
            let next = rule.update(&w, &G);
            assert!(next.iter().zip(expected).all(|(a, b)| (a - b).abs() <= 1e-6), "{rule:?}: {next:?}");
        }
    }

    #[test]
    fn an_outlier_leaves_lagrange_at_unit_length() {
        assert!((energy(&Rule::Lagrange.update(&U, &[0.0, 3.0, 0.0])) - 1.0).abs() < 1e-15);
    }

    #[test]
    fn the_geodesic_rests_without_a_gradient() {
        assert_eq!(Rule::Geodesic.update(&U, &[0.0; 3]), U);
    }

    #[test]
    fn the_printed_lagrange_factor_amplifies_a_length_error_and_ours_removes_it() {
        let w = U.map(|w| w * (1.0 + 1e-6));
        let b = inner(&w, &G);
        let printed_factor = (1.0 - energy(&G) + b * b).sqrt() - b;
        let printed = [0, 1, 2].map(|i| printed_factor * w[i] + G[i]);
        assert!(b < 0.0 && energy(&printed) > energy(&w));
        assert!((energy(&Rule::Lagrange.update(&w, &G)) - 1.0).abs() < 1e-15);
    }
}
