//! Finds one matrix `B`, not necessarily orthogonal, that nearly diagonalises every `Mᵢ = B·Cᵢ·Bᵀ`.
//!
//! The descents come from Afsari and Krishnaprasad, "A Novel Non-Orthogonal Joint Diagonalization Cost
//! Function for ICA", University of Maryland ISR report TR 2005-106, to which equation numbers refer.
//! The baseline is from Cardoso and Souloumiac, "Jacobi Angles for Simultaneous Diagonalization", SIAM
//! Journal on Matrix Analysis and Applications 17(1), 1996.
//!
//! The `Cᵢ`, called slices, must be symmetric. Norms are Frobenius, and `off` zeroes a diagonal.
//!
//! ```
//! use systolica_golden::joint_diag::{Matrix, Method, Settings, diagonalize, index};
//!
//! // Two slices that share a basis which is not orthogonal.
//! let mixing = Matrix::from_row_slice(2, 2, &[1.0, 0.3, 0.1, 1.0]);
//! let slices = [0, 1].map(|k| mixing.column(k) * mixing.column(k).transpose());
//! let mut settings = Settings::new(Method::Newton);
//! (settings.step, settings.tolerance) = (0.125, 1e-9);
//! let solution = diagonalize(&slices, &settings);
//! assert!(solution.converged && index(&(solution.diagonalizer * mixing)) < 1e-6);
//! ```
//!
//! # Departures from the paper
//!
//! - The inverse moves by `+B⁻¹·Δ`, as in eq. 13. With the minus of eq. 11 it would part from `B` at once.
//! - [`direction`] keeps the paper's scale, a quarter of the true derivative, so that step sizes carry
//!   over. Its sum spans both terms and all the slices.
//! - Algorithm 1 stops on the size of `Δ`; the printed test names a quantity that is never defined.
//! - For Algorithm 2 we follow the listing, as the text can be read two ways.
//! - [`j4`] is not presented as a least-squares fit, which for a general `B` it is not.
//! - [`Method::Newton`] is ours. Algorithm 2 never compares its inverse with `B`, so errors in it stay.
//! - The limits on steps and norms, [`scale_slices`] and the experiments' noise levels are ours too.

pub mod experiments;

mod cost;
mod cumulants;
mod descent;
mod index;
mod jade;
mod metrics;
mod stack;
mod trial;

pub use cost::{direction, j1, j4, nh_direction};
pub use cumulants::{Slices, cumulant_slices, scale_slices};
pub use descent::{Method, Settings, Solution, diagonalize};
pub use index::index;
pub use jade::jade;

pub use crate::Matrix;
