//! FPGA signal-processing cores: Verilog, a bit-accurate model, a cycle simulation, and evidence
//! that they all agree with the floating-point algorithm.
//!
//! ```
//! use fixed::types::{I1F15, I17F15};
//! use systolica::{Design, Settings, Subject, Value, dct};
//!
//! let core = Design::Dct(dct::Options::default()).build()?;
//!
//! let frame = [Value::from_fixed(I1F15::from_num(0.5)).code(); 8];
//! let mut spectrum = [0; 8];
//! core.model().process(&frame, &mut spectrum);
//! let dc = Value::from_code(spectrum[0], core.output().format).and_then(Value::to_fixed);
//! assert_eq!(dc, Some(I17F15::from_num(0.5 * 8_f64.sqrt())));
//!
//! let subject = Subject::new(core.as_ref(), "my_dct".parse()?)?;
//! assert!(systolica::verify(&subject, None, &Settings::default())?.pass());
//! assert!(systolica::files::verilog(&subject).contains("module my_dct ("));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod files;

pub use systolica_cores::{Core, Design, Error, Formats, Golden, Model, Side, dct, learning, lms, unit_norm};
pub use systolica_fixed::{Format, Value};
pub use systolica_verify::{Check, Report, Settings, Simulator, Subject, verify};
pub use systolica_verilog::ModuleName;
