//! A file a verb: its options and its `run`.

pub mod generate;
pub mod list;
pub mod model;
pub mod reproduce;
pub mod sim;
pub mod synth;
pub mod verify;
