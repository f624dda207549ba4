//! The constant-geometry DCT and DST, in one and two dimensions. `docs/dct.md` describes
//! the algorithm and the hardware.

mod circuit;
mod errors;
mod ieee1180;
mod judge;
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
    Arrangement, Circuit, Claim, Core, Coverage, Error, Formats, Golden, Model, PortOptions, Side,
    Transformer,
    interface::{
        CoreOptions,
        folding::{transform_foldings, transform_limits},
    },
};

/// A transform of one axis or two.
struct Dct<O> {
    options: Options,
    plan: Plan,
    /// The options of the core, with everything derived filled in.
    pinned: O,
}

impl CoreOptions for Options {
    fn build(&self) -> Result<Box<dyn Core<Self>>, Error> {
        let plan = self.plan(&[self.guard_bits], Format::signed(1, 15))?;
        Ok(Box::new(Dct { pinned: self.pinned(&plan), options: self.clone(), plan }))
    }

    fn has_channels(&self) -> bool {
        false
    }

    fn formats_mut(&mut self) -> &mut Formats {
        &mut self.formats
    }

    fn ports_mut(&mut self) -> &mut PortOptions {
        &mut self.ports
    }

    fn foldings(&self) -> Vec<Self> {
        let foldings = transform_foldings(&self.ports, self.lanes, self.arch == Arch::Iterative, self.size);
        let arch = |is_iterative| if is_iterative { Arch::Iterative } else { Arch::Pipeline };
        foldings
            .map(|(lanes, is_iterative)| Self { lanes, arch: arch(is_iterative), ..self.clone() })
            .collect()
    }

    fn limits_on_pace(&self) -> Vec<&'static str> {
        transform_limits(&self.ports, self.lanes, self.arch == Arch::Iterative)
    }
}

impl CoreOptions for BlockOptions {
    fn build(&self) -> Result<Box<dyn Core<Self>>, Error> {
        let mut options = self.transform.clone();
        if options.accuracy == Some(Accuracy::Ieee1180) {
            options.formats.out_format.get_or_insert(Format::signed(9, 0));
        }
        let pixels_or_coefficients =
            if options.inverse { Format::signed(12, 0) } else { Format::unsigned(8, 0) };
        let plan =
            options.plan(&[self.transform.guard_bits, self.column_guard_bits], pixels_or_coefficients)?;
        let pinned = Self { transform: options.pinned(&plan), column_guard_bits: Some(plan.guard_bits(1)) };
        Ok(Box::new(Dct { options, plan, pinned }))
    }

    fn has_channels(&self) -> bool {
        false
    }

    fn formats_mut(&mut self) -> &mut Formats {
        &mut self.transform.formats
    }

    fn ports_mut(&mut self) -> &mut PortOptions {
        &mut self.transform.ports
    }

    fn foldings(&self) -> Vec<Self> {
        self.transform.foldings().into_iter().map(|transform| Self { transform, ..self.clone() }).collect()
    }

    fn limits_on_pace(&self) -> Vec<&'static str> {
        self.transform.limits_on_pace()
    }
}

impl Options {
    /// The plan for a transform with an axis for each entry of `guards`.
    fn plan(&self, guards: &[Option<u32>], default_input: Format) -> Result<Plan, Error> {
        self.check(guards)?;
        Plan::new(self, guards, self.formats.in_format.unwrap_or(default_input))
    }

    /// The options that give `plan` again.
    fn pinned(&self, plan: &Plan) -> Self {
        Self {
            accuracy: plan.accuracy,
            formats: Formats { in_format: Some(plan.input), out_format: Some(plan.output) },
            guard_bits: Some(plan.guard_bits(0)),
            coeff_bits: Some(plan.transform.network.coeff_bits as u32),
            ..self.clone()
        }
    }
}

impl Plan {
    fn guard_bits(&self, axis: usize) -> u32 {
        self.fracs[axis].abs_diff(self.input.frac_bits())
    }
}

impl<O> Dct<O> {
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
}

impl<O: Clone> Core<O> for Dct<O> {
    fn design(&self) -> O {
        self.pinned.clone()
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
        judge::measure(&self.plan, seed, device)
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
            Vec::from_iter((0..self.plan.transform.axes).map(|axis| self.plan.guard_bits(axis).to_string()))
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
