//! A core that gives its options as another type, with the options of its ports in force.

use std::ops::Range;

use systolica_fixed::Format;

use super::{
    Arrangement, Claim, Core, CoreOptions, Coverage, Golden, Model, ShortBlock, Transformer,
    learning::{Judge, Learning, Learnt, Scoreboard},
};
use crate::{Circuit, Error, Pace, PortOptions, Side};

pub(super) fn converted<O, D>(core: Box<dyn Core<O>>, ports: PortOptions) -> Box<dyn Core<D>>
where
    O: CoreOptions + 'static,
    D: From<O>,
{
    Box::new(Converted(core, ports))
}

struct Converted<O>(Box<dyn Core<O>>, PortOptions);

#[deny(clippy::missing_trait_methods)]
impl<O: CoreOptions, D: From<O>> Core<D> for Converted<O> {
    fn design(&self) -> D {
        let mut options = self.0.design();
        *options.ports_mut() = self.1;
        options.into()
    }

    fn samples_per_beat(&self) -> usize {
        self.0.samples_per_beat()
    }

    fn ports(&self) -> PortOptions {
        self.1
    }

    fn pace(&self) -> Option<Pace> {
        Core::<D>::circuit(self).ok()?.pace
    }

    fn slowest_stimulus(&self, seed: u64) -> Vec<i128> {
        self.0.slowest_stimulus(seed)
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

    fn control_bits(&self) -> u32 {
        self.0.control_bits()
    }

    fn input_data(&self) -> Side {
        self.0.input_data()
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
        self.0.circuit()?.with_ports(&self.1)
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
