//! Adaptive FIR filters of the LMS family, among them those whose weights stay non-negative.
//!
//! [`Rule::Nnlms`] and its [`Model`] come from Chen, Richard, Bermudez and Honeine, "Non-negative
//! least-mean-square algorithm", IEEE Transactions on Signal Processing, 2011. Equation numbers
//! refer to that paper.
//!
//! ```
//! use systolica_golden::lms::{Filter, Rule, Settings};
//!
//! let mut filter = Filter::new(Settings::new(Rule::Nnlms, 0.1, vec![0.5, 0.5]));
//! let mut previous = 0.0;
//! for x in [1.0, 1.0, -1.0, -1.0].repeat(200) {
//!     filter.step(x, 0.8 * x - 0.3 * previous);
//!     previous = x;
//! }
//! // The negative tap is out of reach, so its weight settles at zero.
//! assert!((filter.weights()[0] - 0.8).abs() < 0.05 && filter.weights()[1].abs() < 1e-6);
//! ```

pub mod experiments;

mod constellation;
mod filter;
mod learning_curve;
mod least_squares;
mod model;
mod system;

pub use constellation::Constellation;
pub use filter::{DelayForm, Filter, Rule, Settings};
pub use least_squares::LeastSquares;
pub use model::Model;
pub use system::{Input, System, Trial};
