//! The constant-geometry DCT and DST. `docs/dct.md` describes the algorithm and the hardware.

mod circuit;
mod claims;
mod errors;
mod model;
mod network;
mod options;
mod ranges;
mod reference;
mod stimulus;
mod transform;
mod widths;

pub use options::{Accuracy, Arch, Constants, Kind, Options};
use systolica_fixed::Format;

use self::{model::DctModel, reference::Reference, widths::Plan};
use crate::{
    Arrangement, Circuit, Claim, Core, Coverage, Design, Error, Formats, Golden, Model, Side, Transformer,
};

struct Dct {
    options: Options,
    plan: Plan,
}

pub(crate) fn build(options: &Options) -> Result<Box<dyn Core>, Error> {
    options.check(2, 4096)?;
    let plan = Plan::new(options, 1, options.formats.in_format.unwrap_or(Format::signed(1, 15)))?;
    Ok(Box::new(Dct { options: options.clone(), plan }))
}

impl Dct {
    fn side(&self, format: Format) -> Side {
        Side {
            format,
            lanes: self.options.lanes,
            beats_per_frame: self.plan.transform.points() / self.options.lanes,
        }
    }

    fn guard_bits(&self, axis: usize) -> u32 {
        self.plan.fracs[axis].abs_diff(self.plan.input.frac_bits())
    }
}

impl Core for Dct {
    fn design(&self) -> Design {
        Design::Dct(Options {
            accuracy: self.plan.accuracy,
            formats: Formats { in_format: Some(self.plan.input), out_format: Some(self.plan.output) },
            guard_bits: Some(self.guard_bits(0)),
            coeff_bits: Some(self.plan.transform.network.coeff_bits as u32),
            ..self.options.clone()
        })
    }

    fn title(&self) -> String {
        let Options { size, inverse, kind, .. } = self.options;
        let kind = if kind == Kind::Dst { "DST" } else { "DCT" };
        format!(
            "{size}-point orthonormal {}",
            if inverse { format!("inverse {kind} ({kind}-III)") } else { format!("{kind}-II") }
        )
    }

    fn input(&self) -> Side {
        self.side(self.plan.input)
    }

    fn output(&self) -> Side {
        self.side(self.plan.output)
    }

    fn arrangement(&self) -> Arrangement {
        Arrangement::Frames
    }

    fn circuit(&self) -> Result<Circuit, Error> {
        circuit::build(&self.plan, &self.options, self.input(), self.output())
    }

    fn model(&self) -> Box<dyn Model + '_> {
        Box::new(DctModel::new(&self.plan))
    }

    fn golden(&self) -> Box<dyn Golden + '_> {
        Box::new(Reference::new(&self.plan.transform))
    }

    fn stimulus(&self, coverage: Coverage, seed: u64) -> Vec<i128> {
        let reference = Reference::new(&self.plan.transform);
        stimulus::frames(
            self.plan.transform.points(),
            self.plan.input,
            |row, column| reference.entry(row, column),
            coverage,
            seed,
        )
    }

    fn error_bound_lsb(&self) -> Option<f64> {
        Some(self.plan.bound_lsb)
    }

    fn claims(&self, seed: u64, device: &mut Transformer) -> Vec<Claim> {
        claims::measure(&self.plan, seed, device)
    }

    fn facts(&self) -> Vec<(&'static str, String)> {
        let network = &self.plan.transform.network;
        let (stages, butterflies) = (network.stages(), self.options.lanes.div_ceil(2));
        let column = format!("{butterflies} butterfl{}", if butterflies == 1 { "y" } else { "ies" });
        let architecture = match self.options.arch {
            Arch::Pipeline => format!("pipeline, {stages} x {column}"),
            Arch::Iterative => format!("iterative, {column} used {stages} times"),
        };
        let words = format!(
            "{} guard bits, up to {} bits wide; coefficients with {} fraction bits",
            self.guard_bits(0),
            self.plan.widest(),
            network.coeff_bits
        );
        vec![
            ("Architecture", architecture),
            ("Order", "natural, in and out".into()),
            ("Inner words", words),
            ("Expected error", format!("{:.3} LSB rms on full-scale white noise", self.plan.rms_lsb)),
        ]
    }

    fn notes(&self) -> Vec<String> {
        let Plan { output, full_output, bound_lsb, accuracy, .. } = self.plan;
        let mut notes = Vec::new();
        if self.plan.saturates() {
            notes.push(format!("results outside {output} saturate; {full_output} holds every result"));
        }
        if accuracy.is_none() {
            notes.push(format!("with these --guard-bits and --coeff-bits the result is not faithful: the error may reach {bound_lsb} LSB"));
        }
        notes
    }
}
