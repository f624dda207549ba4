//! A core that gives its options as another type.

use std::ops::Range;

use systolica_fixed::Format;

use super::{
    Arrangement, Claim, Core, Coverage, Golden, Model, ShortBlock, Transformer,
    learning::{Judge, Learning, Learnt, Scoreboard},
};
use crate::{Circuit, Error, Side};

pub(crate) fn converted<O: 'static, D: From<O>>(core: Box<dyn Core<O>>) -> Box<dyn Core<D>> {
    Box::new(Converted(core))
}

struct Converted<O>(Box<dyn Core<O>>);

#[deny(clippy::missing_trait_methods)]
impl<O, D: From<O>> Core<D> for Converted<O> {
    fn design(&self) -> D {
        self.0.design().into()
    }

    fn title(&self) -> String {
        self.0.title()
    }

    fn input(&self) -> Side {
        self.0.input()
    }

    fn input_formats(&self) -> Vec<Format> {
        self.0.input_formats()
    }

    fn input_values(&self, codes: &[i128]) -> Vec<f64> {
        self.0.input_values(codes)
    }

    fn output(&self) -> Side {
        self.0.output()
    }

    fn arrangement(&self) -> Arrangement {
        self.0.arrangement()
    }

    fn short_block(&self) -> ShortBlock {
        self.0.short_block()
    }

    fn circuit(&self) -> Result<Circuit, Error> {
        self.0.circuit()
    }

    fn model(&self) -> Box<dyn Model + '_> {
        self.0.model()
    }

    fn golden(&self) -> Box<dyn Golden + '_> {
        self.0.golden()
    }

    fn stimulus(&self, coverage: Coverage, seed: u64) -> Vec<i128> {
        self.0.stimulus(coverage, seed)
    }

    fn error_bound_lsb(&self) -> Option<f64> {
        self.0.error_bound_lsb()
    }

    fn learning(&self) -> Option<Learning> {
        self.0.learning()
    }

    fn judge(&self) -> Option<Box<dyn Judge + '_>> {
        self.0.judge()
    }

    fn error_lanes(&self) -> Option<Range<usize>> {
        self.0.error_lanes()
    }

    fn scoreboard(&self) -> Option<Box<dyn Scoreboard + '_>> {
        self.0.scoreboard()
    }

    fn remarks(&self, learnt: &Learnt) -> Vec<String> {
        self.0.remarks(learnt)
    }

    fn claims(&self, seed: u64, device: &mut Transformer) -> Vec<Claim> {
        self.0.claims(seed, device)
    }

    fn facts(&self) -> Vec<(&'static str, String)> {
        self.0.facts()
    }

    fn notes(&self) -> Vec<String> {
        self.0.notes()
    }
}
