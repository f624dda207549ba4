//! Gradient rules that keep a weight vector at unit length.
//!
//! They come from Douglas, Amari and Kung, "On Gradient Adaptation with Unit-Norm Constraints",
//! IEEE Transactions on Signal Processing, 2000. Equation numbers refer to that paper.
//!
//! ```
//! use systolica_golden::unit_norm::{Filter, Objective, Power, Rule, Settings};
//!
//! // Maximising the output power turns the weights to the stronger axis, with no root or division.
//! let settings = Settings::new(Rule::Mod2, Power::Two, Objective::Maximize, 0.01, vec![0.6, 0.8]);
//! let mut filter = Filter::new(settings);
//! for x in [[2.0, 0.0], [0.0, 1.0]].repeat(500) {
//!     filter.step(&x);
//! }
//! assert!((filter.weights()[0] - 1.0).abs() < 1e-6 && filter.weights()[1].abs() < 1e-6);
//! ```

pub mod experiments;

mod filter;
mod metrics;
mod norm;
mod optimum;
mod rescue;
mod rule;
mod source;

pub use filter::{Filter, Objective, Power, Settings};
pub use norm::Norm;
pub use optimum::{optimum, optimum_on_face};
pub use rescue::{Rescue, RescueForm};
pub use rule::Rule;
