//! Independent component analysis by FastICA.
//!
//! It comes from Hyvärinen, "Fast and Robust Fixed-Point Algorithms for Independent Component
//! Analysis", IEEE Transactions on Neural Networks 10(3), 1999. Equation numbers refer to that paper.
//! Signals are the rows of a [`Matrix`], and so are the units of a weight matrix `W`.
//!
//! ```
//! use systolica_golden::Matrix;
//! use systolica_golden::fastica::{Settings, match_signals, separate};
//!
//! // A sawtooth and a square wave, mixed and then recovered.
//! let sources = Matrix::from_fn(2, 1000, |row, t| [t % 17, t / 25 % 2 * 10][row] as f64);
//! let mixtures = Matrix::from_row_slice(2, 2, &[1.0, 0.6, -0.4, 1.0]) * &sources;
//! let separation = separate(&mixtures, &Settings::default()).unwrap();
//! let matches = match_signals(&sources, &separation.apply(&mixtures));
//! assert!(matches.iter().all(|pair| pair.signal_to_interference_db() > 30.0));
//! ```
//!
//! # Departures from the paper
//!
//! - Deflation (eq. 24) measures the overlap of two units through the covariance. The printed
//!   projection leaves it out, and so decorrelates the outputs only if the data are white.
//! - The symmetric algorithm is not damped with eq. 21. That rule gives each row a scale of its own,
//!   which joint decorrelation turns into a rotation, and many runs then never settle.
//!   [`Settings::step`] moves part of the way to the undamped result instead, with the signs of its
//!   rows chosen to be near the old ones without making a mirror image of them.
//! - Eq. 26 also serves as a whitener, and there are three piecewise-linear contrasts. Both are
//!   additions for circuits, which have neither eigenvectors nor exponentials to hand.
//! - A singular covariance is inverted on its range alone, so redundant channels do no harm.
//! - The bigradient rule's running estimate, and the details of the [`experiments`], are our choices.

pub mod experiments;

mod bigradient;
mod block;
mod contrast;
mod decorrelation;
mod iteration;
mod metrics;
mod quality;
mod separation;
mod settings;
mod trial;
mod uncertainty;
mod whitening;

pub use bigradient::{Bigradient, BigradientSettings};
pub use block::Block;
pub use contrast::Contrast;
pub use decorrelation::Decorrelation;
pub use iteration::{Solution, iterate};
pub use quality::{Match, correlations, match_signals, separation_error};
pub use separation::{Error, Separation, separate};
pub use settings::{Algorithm, Settings, Whitening};
pub use uncertainty::sampling_error;
pub use whitening::{Whitener, centre, covariance, iterative_whitener, whitener};

pub use crate::Matrix;
