//! Checks the options, and derives what they leave open.

use systolica_engine::block;
use systolica_fixed::{Format, Value};

use super::{Contrast, Decorrelation, Options, StopTest};
use crate::{Error, separation};

/// [`Options`], checked and with nothing left open.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    pub block: block::Plan,
    pub components: usize,
    pub contrast: Contrast,
    pub decorrelation: Decorrelation,
    pub step: Value,
    /// The step before a word has rounded it.
    pub asked_step: f64,
    pub stop_test: StopTest,
    pub online: bool,
    pub max_iterations: usize,
    pub tolerance: f64,
    pub output: Format,
}

impl Options {
    pub(super) fn plan(&self) -> Result<Plan, Error> {
        let Self { contrast, decorrelation, online, max_iterations, tolerance, .. } = *self;
        let block = self.block.plan(separation::MOST_CHANNELS)?;
        let components = self.components.unwrap_or(block.channels);
        if !(1..=block.channels).contains(&components) {
            let remedy = format!("choose 1 to {}, the number of channels", block.channels);
            return Err(Error::option("components", components, remedy));
        }
        if online && contrast == Contrast::Cube {
            return Err(Error::option(
                "contrast",
                "cube",
                "the online rule diverges with it; choose logcosh or exp",
            ));
        }
        if online && decorrelation == Decorrelation::Deflation {
            let remedy = "the online rule adapts every output at once; leave out this or --online";
            return Err(Error::option("decorrelation", "deflation", remedy));
        }
        let asked_step = self.step.unwrap_or(match (online, contrast) {
            (false, _) => 1.0,
            (true, Contrast::Exp | Contrast::PlGauss) => 1.0 / 32.0,
            (true, _) => 1.0 / 16.0,
        });
        let step = block.step(asked_step)?;
        block.count("max-iterations", max_iterations)?;
        if tolerance != 0.0 && !(1e-15..1.0).contains(&tolerance) {
            let remedy = "choose a tolerance from 1e-15 to below 1, or 0 to stop only when nothing moves";
            return Err(Error::option("tolerance", tolerance, remedy));
        }
        let output = self.block.formats.out_format.unwrap_or(block.audio());
        Ok(Plan {
            block,
            components,
            contrast,
            decorrelation,
            step,
            asked_step,
            stop_test: self.stop_test,
            online,
            max_iterations,
            tolerance,
            output,
        })
    }
}

impl Plan {
    /// The options that give this plan again.
    pub fn pinned(&self) -> Options {
        let Self { contrast, decorrelation, online, max_iterations, tolerance, stop_test, .. } = *self;
        let (block, components, step) =
            (self.block.pinned(self.output), Some(self.components), Some(self.step.to_f64()));
        Options {
            block,
            components,
            contrast,
            decorrelation,
            step,
            online,
            max_iterations,
            tolerance,
            stop_test,
        }
    }
}
