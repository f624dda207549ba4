//! Floating-point references, written from each algorithm's definition.
//!
//! This crate depends on no other part of Systolica, so a mistake in a model cannot hide here too.

pub mod dct;
