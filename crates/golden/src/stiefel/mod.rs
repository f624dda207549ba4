//! Gradient descent over matrices with orthonormal columns, the Stiefel manifold.
//!
//! It comes from Zhang, Cao and Wang, "Gradient Algorithm on Stiefel Manifold and Application in
//! Feature Extraction", Journal of Radars 2(3), 2013. Equation numbers refer to that paper.
//! `W` is `n × p`; unlike in [`fastica`](crate::fastica), its units are columns.
//!
//! ```
//! use systolica_golden::stiefel::{Cost, Descent, Matrix, Settings, StepSize, drift, subspace_angle};
//!
//! // The weights turn to the stronger axis, and keep their length on the way.
//! let cost = Cost::Pca(Matrix::from_row_slice(2, 2, &[3.0, 0.0, 0.0, 1.0]));
//! let start = Matrix::from_row_slice(2, 1, &[0.6, 0.8]);
//! let mut descent = Descent::new(Settings::new(StepSize::Constant(0.25)), start);
//! for _ in 0..50 {
//!     descent.step(&cost);
//! }
//! assert!(subspace_angle(descent.weights(), &Matrix::identity(2, 1)) < 1e-9);
//! assert!(drift(descent.weights()) < 1e-12);
//! ```
//!
//! # Departures from the paper
//!
//! - Our copy lacks eq. 6, so [`geodesic`] is rebuilt from Nishimori and Akaho's form and tested
//!   against eq. 4. In eq. 5 we restore the time `t`, without which the curve would be a point.
//! - The formula of Theorem 2 is treated as a gradient. It is not the projection it is called, as a
//!   second application changes the result.
//! - The truncation errors take `τ = t·‖X‖₂` where the paper has `t`, since `X` is seldom of norm 1.
//!   Eq. 11 can fall short of the true remainder, so it is offered as an estimate only.
//! - Armijo's search has an optional cap. A polynomial lengthens `W` on a long step, and the search
//!   would mistake that for progress.
//! - The printed covariance is asymmetric in one digit; we mirror the entry above the diagonal.
//! - The paper's online schedule is kept, though it starts too high for a polynomial and dies out
//!   before the weights arrive. The other schedules are ours.
//! - So are the [`polish`] and every cost but plain PCA, which fixes a subspace and not its axes.

pub mod experiments;

mod cost;
mod descent;
mod exponential;
mod manifold;
mod metrics;
mod subspace;
mod trial;

pub use cost::Cost;
pub use descent::{Armijo, Descent, Rest, Settings, StepSize};
pub use exponential::{Exponential, truncation_bound, truncation_estimate, truncation_remainder};
pub use manifold::{LOST_DRIFT, descent_generator, drift, geodesic, geodesic_qr, manifold_gradient, polish};
pub use subspace::{principal_axes, subspace_angle, subspace_error};

pub use crate::Matrix;
