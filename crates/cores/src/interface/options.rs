//! What the options of every core can do.

use crate::{Core, Error, Formats};

/// The shape of an input file, from which some options take their defaults.
#[derive(Clone, Copy, Debug)]
pub struct TableShape {
    /// Instants.
    pub rows: u64,
    /// Real values in each; a complex one counts as two.
    pub columns: usize,
}

/// What the options of every core can do.
pub(crate) trait CoreOptions {
    fn build(&self) -> Result<Box<dyn Core<Self>>, Error>
    where
        Self: Sized;

    fn formats_mut(&mut self) -> &mut Formats;

    /// Fills in options that are not given and follow from the input file.
    fn default_to(&mut self, _table: TableShape) {}

    /// The option that holds the input's level, for a core whose defaults depend on it.
    fn input_rms_mut(&mut self) -> Option<&mut Option<f64>> {
        None
    }
}
