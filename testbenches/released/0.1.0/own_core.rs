//! A program for release 0.1.0 that implements the library's traits. `Datapath` is in examples/own_datapath.rs.

use std::ops::Range;

use systolica::{
    Core, Design, Error, Format, Golden, Model, Report, Settings, Side, Subject,
    custom::Math,
    learning::{Judge, Learning, Learnt},
    lms,
};
use systolica_cores::{Arrangement, Circuit, Claim, Coverage, Figure, Transformer};
use systolica_verify::{CallerError, FrameSource, Stimulus};

/// Has only the methods that a core must have.
struct Least(Box<dyn Core>);

/// Has every method, and a model, a reference and a judge of its own.
struct Most(Box<dyn Core>);

macro_rules! required_methods {
    () => {
        fn design(&self) -> Design { self.0.design() }
        fn title(&self) -> String { "a user's own core".into() }
        fn input(&self) -> Side { self.0.input() }
        fn output(&self) -> Side { self.0.output() }
        fn arrangement(&self) -> Arrangement { self.0.arrangement() }
        fn circuit(&self) -> Result<Circuit, Error> { self.0.circuit() }
        fn stimulus(&self, coverage: Coverage, seed: u64) -> Vec<i128> { self.0.stimulus(coverage, seed) }
        fn error_bound_lsb(&self) -> Option<f64> { self.0.error_bound_lsb() }
        fn facts(&self) -> Vec<(&'static str, String)> { Vec::new() }
    };
}

impl Core for Least {
    required_methods!();
    fn model(&self) -> Box<dyn Model + '_> { Box::new(Plain(self.0.model())) }
    fn golden(&self) -> Box<dyn Golden + '_> { Box::new(Plain(self.0.golden())) }
}

impl Core for Most {
    required_methods!();
    fn model(&self) -> Box<dyn Model + '_> { Box::new(Learner(self.0.model())) }
    fn golden(&self) -> Box<dyn Golden + '_> { Box::new(Learner(self.0.golden())) }
    fn learning(&self) -> Option<Learning> { self.0.learning() }
    fn judge(&self) -> Option<Box<dyn Judge + '_>> { Some(Box::new(LastOutput(f64::NAN))) }
    fn error_lanes(&self) -> Option<Range<usize>> { self.0.error_lanes() }
    fn remarks(&self, learnt: &Learnt) -> Vec<String> { self.0.remarks(learnt) }
    fn claims(&self, seed: u64, device: &mut Transformer) -> Vec<Claim> { self.0.claims(seed, device) }
    fn notes(&self) -> Vec<String> { self.0.notes() }
}

struct Plain<T>(T);

impl Model for Plain<Box<dyn Model + '_>> {
    fn process(&mut self, input: &[i128], output: &mut [i128]) { self.0.process(input, output) }
}

impl Golden for Plain<Box<dyn Golden + '_>> {
    fn process(&mut self, input: &[f64]) -> Vec<f64> { self.0.process(input) }
}

struct Learner<T>(T);

impl Model for Learner<Box<dyn Model + '_>> {
    fn process(&mut self, input: &[i128], output: &mut [i128]) { self.0.process(input, output) }
    fn learnt(&self) -> Option<Learnt> { self.0.learnt() }
}

impl Golden for Learner<Box<dyn Golden + '_>> {
    fn process(&mut self, input: &[f64]) -> Vec<f64> { self.0.process(input) }
    fn weights(&self) -> Vec<f64> { self.0.weights() }
}

/// How far the model's last output is from the reference's.
struct LastOutput(f64);

impl Judge for LastOutput {
    fn observe(&mut self, _input: &[f64], model: &[f64], golden: &[f64]) { self.0 = (model[0] - golden[0]).abs() }

    fn verdict(&self, _model: &Learnt, _golden: &[f64]) -> Claim {
        Claim { name: "the last output", figures: vec![Figure { name: "last_error", value: self.0, limit: 0.01 }] }
    }
}

/// So many frames of a sawtooth.
struct Sawtooth(i128);

impl Stimulus for Sawtooth {
    fn frames(&self) -> Result<FrameSource<'_>, CallerError> {
        let mut times = 0..self.0;
        Ok(Box::new(move |frame| Ok(times.next().map(|time| frame.fill(time * 7919 % 16384 - 8192)).is_some())))
    }
}

/// Counts the products of a datapath.
struct Products(usize);

impl Math for Products {
    type Num = ();
    fn constant(&mut self, _code: i128, _frac: i32) {}
    fn add(&mut self, _a: (), _b: ()) {}
    fn sub(&mut self, _a: (), _b: ()) {}
    fn mul(&mut self, _a: (), _b: (), _frac: Option<i32>) { self.0 += 1 }
    fn scaled(&mut self, _a: (), _exponent: i32) {}
    fn round(&mut self, _a: (), _frac: i32) {}
    fn cast(&mut self, _a: (), _format: Format) {}
    fn clip(&mut self, _a: (), _format: Format) {}
    fn saturate(&mut self, _a: (), _format: Format) {}
    fn less(&mut self, _a: (), _b: ()) {}
    fn is_zero(&mut self, _a: ()) {}
    fn select(&mut self, _flag: (), _then: (), _otherwise: ()) {}
    fn lookup(&mut self, _name: &str, _index: (), _codes: &[i128], _frac: i32) {}
    fn register(&mut self, _name: &str, _a: ()) {}
}

/// What `verify` says of a transform and of a filter that learns.
pub fn reports() -> Result<[Report; 2], Box<dyn std::error::Error>> {
    let mut filter = lms::Options::default();
    filter.taps = 2;
    let (least, most) = (Least(Design::Dct(Default::default()).build()?), Most(Design::Lms(filter).build()?));
    let report = |core: &dyn Core| -> Result<Report, Box<dyn std::error::Error>> {
        Ok(systolica::verify(&Subject::new(core, "own".parse()?)?, Some(&Sawtooth(2048)), &Settings::default())?)
    };
    Ok([report(&least)?, report(&most)?])
}
