//! Fixed-point numbers whose formats are chosen at run time.
//!
//! A [`Format`] says how a raw integer *code* stands for a real number, and a [`Value`] is a code
//! with its format. Sums and products are exact; bits are lost only in [`Value::convert`], which
//! rounds first and handles overflow second.
//!
//! ```
//! use systolica_fixed::{Format, Overflow, Rounding, Value};
//!
//! let x = Value::from_fixed(fixed::types::I1F15::MIN);
//! let square = (x * x).convert("Q1.7".parse::<Format>()?, Rounding::HalfEven, Overflow::Saturate);
//! assert_eq!(square.to_string(), "0.9921875");
//! # Ok::<(), systolica_fixed::FormatError>(())
//! ```

mod format;
mod rounding;
mod value;

pub use format::{Format, FormatError};
pub use rounding::{Overflow, Rounding};
pub use value::Value;
