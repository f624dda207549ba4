//! The three rules that carry over to norms other than the Euclidean one.

use crate::sample::{energy, inner};
use crate::sign;

/// A norm of real vectors. Its updates panic if `w` and `g` differ in length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Norm {
    /// `Σ|wᵢ|`.
    L1,
    /// `(Σ|wᵢ|^q)^(1/q)` for a `q` of 1 or more.
    Lq(f64),
    /// `max|wᵢ|`.
    LInfinity,
}

impl Norm {
    /// `‖w‖`.
    pub fn length(self, w: &[f64]) -> f64 {
        let magnitudes = w.iter().map(|w| w.abs());
        match self {
            Self::L1 => magnitudes.sum(),
            Self::Lq(q) => libm::pow(magnitudes.map(|w| libm::pow(w, q)).sum(), q.recip()),
            Self::LInfinity => magnitudes.fold(0.0, f64::max),
        }
    }

    /// `v = ∇‖w‖`. For [`Norm::LInfinity`] the first of several largest entries counts.
    pub fn gradient(self, w: &[f64]) -> Vec<f64> {
        let length = self.length(w);
        match self {
            Self::L1 => w.iter().copied().map(sign).collect(),
            Self::Lq(q) => w.iter().map(|&w| sign(w) * libm::pow(w.abs() / length, q - 1.0)).collect(),
            Self::LInfinity => {
                let largest = w.iter().position(|w| w.abs() == length);
                w.iter().enumerate().map(|(i, &w)| if Some(i) == largest { sign(w) } else { 0.0 }).collect()
            }
        }
    }

    /// `(w + g)/‖w + g‖`.
    pub fn normalized_update(self, w: &[f64], g: &[f64]) -> Vec<f64> {
        let moved = add_scaled(w, 1.0, g);
        let length = self.length(&moved);
        moved.iter().map(|w| w / length).collect()
    }

    /// `w + g − v·(vᵀg)/(vᵀv)`, which never shortens `w`.
    pub fn tangent_update(self, w: &[f64], g: &[f64]) -> Vec<f64> {
        let v = self.gradient(w);
        add_scaled(&add_scaled(w, 1.0, g), -inner(&v, g) / energy(&v), &v)
    }

    /// `w + g + λ·v` with the largest `λ` that gives unit length, or `None` if none does.
    pub fn lagrange_update(self, w: &[f64], g: &[f64]) -> Option<Vec<f64>> {
        const MOST_ITERATIONS: usize = 200;
        let (moved, v) = (add_scaled(w, 1.0, g), self.gradient(w));
        // The length is convex in λ. From beyond the largest root Newton's method descends straight
        // to it, and meets a slope that is not positive only if there is no root.
        let mut lambda = (2.0 * self.length(&moved) + 1.0) / self.length(&v);
        for _ in 0..MOST_ITERATIONS {
            let next = add_scaled(&moved, lambda, &v);
            let surplus = self.length(&next) - 1.0;
            if surplus.abs() < 1e-13 {
                return next.iter().all(|w| w.is_finite()).then_some(next);
            }
            let slope = inner(&self.gradient(&next), &v);
            if slope <= 0.0 {
                break;
            }
            lambda -= surplus / slope;
        }
        None
    }
}

fn add_scaled(a: &[f64], scale: f64, b: &[f64]) -> Vec<f64> {
    assert_eq!(a.len(), b.len(), "there must be one gradient entry for each weight");
    a.iter().zip(b).map(|(a, b)| a + scale * b).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::unit_norm::Rule;

    const G: [f64; 3] = [0.1, 0.2, -0.2];
    const NORMS: [Norm; 3] = [Norm::L1, Norm::Lq(3.0), Norm::LInfinity];

    fn unit(norm: Norm) -> Vec<f64> {
        norm.normalized_update(&[0.6, 0.3, -0.9], &[0.0; 3])
    }

    fn assert_close(actual: &[f64], expected: &[f64], tolerance: f64) {
        assert!(actual.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance), "{actual:?}");
    }

    #[test]
    fn tangent_check_values() {
        let expected = [[0.2667, 0.2, -0.5333], [0.6077, 0.4784, -0.8882], [0.7667, 0.5333, -1.0]];
        for (norm, expected) in NORMS.into_iter().zip(expected) {
            assert_close(&norm.tangent_update(&unit(norm), &G), &expected, 5e-5);
        }
    }

    #[test]
    fn the_search_finds_unit_length_or_says_that_it_cannot() {
        for norm in NORMS {
            assert_close(&[norm.length(&norm.lagrange_update(&unit(norm), &G).unwrap())], &[1.0], 1e-12);
            assert_eq!(norm.lagrange_update(&unit(norm), &[5.0, -5.0, 0.0]), None);
        }
    }

    #[test]
    fn q_of_two_gives_the_euclidean_rules() {
        let norm = Norm::Lq(2.0);
        let w = unit(norm);
        assert_close(&norm.lagrange_update(&w, &G).unwrap(), &Rule::Lagrange.update(&w, &G), 1e-12);
        assert_close(&norm.normalized_update(&w, &G), &Rule::Normalized.update(&w, &G), 1e-12);
        assert_close(&norm.tangent_update(&w, &G), &Rule::Tangent.update(&w, &G), 1e-12);
    }
}
