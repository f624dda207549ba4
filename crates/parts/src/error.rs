//! The refusal of a set of options.

/// Why options give no core.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// One option is at fault.
    #[error("--{name} {value}: {remedy}")]
    Option {
        /// The option, without its dashes.
        name: &'static str,
        /// Its value.
        value: String,
        /// What is wrong and what to do.
        remedy: String,
    },
    /// The netlist refused the circuit.
    #[error("the circuit cannot be built: {0}")]
    Netlist(#[from] systolica_netlist::Error),
}

impl Error {
    /// The option `name` cannot have this `value`.
    pub fn option(name: &'static str, value: impl ToString, remedy: impl Into<String>) -> Self {
        Self::Option { name, value: value.to_string(), remedy: remedy.into() }
    }
}
