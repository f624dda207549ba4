//! The constant-geometry DCT and DST, in one and two dimensions. `docs/dct.md` describes
//! the algorithm and the hardware.

mod circuit;
mod claims;
mod errors;
mod ieee1180;
mod model;
mod network;
mod options;
mod plan;
mod ranges;
mod reference;
mod search;
mod stimulus;
mod transform;

pub use options::{Accuracy, Arch, BlockOptions, Constants, Kind, Options};
use systolica_fixed::Format;

use self::{model::DctModel, plan::Plan, reference::Reference};
use crate::{
    Arrangement, Circuit, Claim, Core, Coverage, Design, Error, Formats, Golden, Model, Side, Transformer,
    catalogue::CoreOptions,
};

struct Dct {
    options: Options,
    plan: Plan,
}

impl CoreOptions for Options {
    fn build(&self) -> Result<Box<dyn Core>, Error> {
        Dct::build(self.clone(), &[self.guard_bits], Format::signed(1, 15))
    }

    fn formats_mut(&mut self) -> &mut Formats {
        &mut self.formats
    }
}

impl CoreOptions for BlockOptions {
    fn build(&self) -> Result<Box<dyn Core>, Error> {
        let mut options = self.transform.clone();
        if options.accuracy == Some(Accuracy::Ieee1180) {
            options.formats.out_format.get_or_insert(Format::signed(9, 0));
        }
        let pixels_or_coefficients =
            if options.inverse { Format::signed(12, 0) } else { Format::unsigned(8, 0) };
        Dct::build(options, &[self.transform.guard_bits, self.column_guard_bits], pixels_or_coefficients)
    }

    fn formats_mut(&mut self) -> &mut Formats {
        &mut self.transform.formats
    }
}

impl Dct {
    /// A transform with an axis for each entry of `guards`.
    fn build(
        options: Options,
        guards: &[Option<u32>],
        default_input: Format,
    ) -> Result<Box<dyn Core>, Error> {
        options.check(guards)?;
        let plan = Plan::new(&options, guards, options.formats.in_format.unwrap_or(default_input))?;
        Ok(Box::new(Self { options, plan }))
    }

    fn is_block(&self) -> bool {
        self.plan.transform.axes == 2
    }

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
        let transform = Options {
            accuracy: self.plan.accuracy,
            formats: Formats { in_format: Some(self.plan.input), out_format: Some(self.plan.output) },
            guard_bits: Some(self.guard_bits(0)),
            coeff_bits: Some(self.plan.transform.network.coeff_bits as u32),
            ..self.options.clone()
        };
        if self.is_block() {
            Design::Dct2d(BlockOptions { transform, column_guard_bits: Some(self.guard_bits(1)) })
        } else {
            Design::Dct(transform)
        }
    }

    fn title(&self) -> String {
        let Options { size, inverse, kind, .. } = self.options;
        let kind = if kind == Kind::Dst { "DST" } else { "DCT" };
        format!(
            "{size}{} orthonormal {}",
            if self.is_block() { format!("x{size}") } else { "-point".into() },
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
        if self.is_block() { Arrangement::Blocks(self.options.size) } else { Arrangement::Frames }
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
            Vec::from_iter((0..self.plan.transform.axes).map(|axis| self.guard_bits(axis).to_string()))
                .join(" then "),
            self.plan.widest(),
            network.coeff_bits
        );
        vec![
            (
                "Architecture",
                architecture + if self.is_block() { ", for rows and again for columns" } else { "" },
            ),
            ("Order", if self.is_block() { "row by row, in and out" } else { "natural, in and out" }.into()),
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
