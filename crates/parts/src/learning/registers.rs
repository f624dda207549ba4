//! The AXI4-Lite address map, which is the same for every core that learns.
//!
//! Registers are 32 bits wide and are written whole. A partial write, a write to a read-only register
//! and any access to an address that the core lacks get SLVERR and change nothing.
//! For the sake of a 64-bit bus, a write with no strobes gets OKAY, and the unused half of a pair of words reads as 0.

use super::{Learning, Learnt, Mixing, Removal};

/// Bits in a byte address.
pub const ADDRESS_BITS: u32 = 16;
/// Bit 0 freezes the weights.
pub const CONTROL: u32 = 0x00;
/// The [`Flag`]s.
pub const STATUS: u32 = 0x04;
/// The step size.
pub const STEP: u32 = 0x08;
/// [`Learnt::iterations`].
pub const ITERATIONS: u32 = 0x0c;
/// [`Learnt::exponent`].
pub const EXPONENT: u32 = 0x10;
/// A bit for each source that is removed, the first source lowest.
pub const REMOVE: u32 = 0x14;
/// The first weight; the others follow row by row, and then the rest of [`Learning::window`].
pub const WEIGHTS: u32 = 0x4000;

/// A bit of the status register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flag {
    /// Something has saturated. It stays set until 1 is written to it.
    Saturated,
    /// The last block's iteration met its stop test.
    Converged,
    /// The last block had fewer independent channels than were asked for.
    RankDeficient,
    /// Outputs of the last block look Gaussian, and so are not told apart from one another.
    Gaussian,
    /// The last block's descent diverged, and began again with a smaller step.
    Restarted,
    /// The last block's matrices are still far from diagonal.
    NotDiagonal,
    /// A matrix of the last frame was not symmetric.
    Asymmetric,
    /// The last block has equal eigenvalues, so some of its components are not unique.
    Tied,
}

impl Flag {
    /// Its bit in the status register.
    pub const fn mask(self) -> u32 {
        1 << self as u32
    }

    /// Its name in JSON and, in capitals, in the C header.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Saturated => "saturated",
            Self::Converged => "converged",
            Self::RankDeficient => "rank_deficient",
            Self::Gaussian => "gaussian",
            Self::Restarted => "restarted",
            Self::NotDiagonal => "not_diagonal",
            Self::Asymmetric => "asymmetric",
            Self::Tied => "tied",
        }
    }
}

/// A register, or the array of weights, for a datasheet or a header.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Register {
    /// In capitals.
    pub name: &'static str,
    /// Its byte address.
    pub address: u32,
    /// The words that it takes from there.
    pub words: u32,
    /// Whether it may be written.
    pub writable: bool,
    /// What it holds.
    pub meaning: String,
}

impl Learning {
    /// The core's registers, in order of address.
    pub fn registers(&self) -> Vec<Register> {
        let register = |name, address, writable, meaning: String| Register {
            name,
            address,
            words: 1,
            writable,
            meaning,
        };
        let flags: Vec<_> = self
            .flags
            .iter()
            .map(|flag| format!("bit {}: {}", *flag as u32, flag.name().replace('_', " ")))
            .collect();
        let step = |step: systolica_fixed::Value| {
            let (bits, frac) = (step.format().width(), step.format().frac_bits());
            register(
                "STEP",
                STEP,
                true,
                format!("step size times 2^{frac}, saturated to {bits} bits; {} after reset", step.code()),
            )
        };
        let (count, format) = (self.weights(), self.weight_format);
        let weights = format!(
            "{count} words, {} to a row: a weight times 2^{}, in {} bits",
            self.columns,
            format.frac_bits(),
            format.width()
        );
        let mut registers = vec![
            register("CONTROL", CONTROL, true, "bit 0: freeze the weights".into()),
            register("STATUS", STATUS, true, format!("{}; write 1 to clear saturated", flags.join(", "))),
        ];
        registers.extend(self.step.map(step));
        registers.extend([
            register(
                "ITERATIONS",
                ITERATIONS,
                false,
                "iterations on the last block; 0 if the core does not iterate".into(),
            ),
            register("EXPONENT", EXPONENT, false, "signed power of two that scales every weight".into()),
        ]);
        registers.extend(self.removal.map(|Removal { sources, mask }| {
            let meaning = format!(
                "bit k removes source k + 1 of {sources}, from the next block on; {mask:#x} after reset"
            );
            register("REMOVE", REMOVE, true, meaning)
        }));
        let mut address = WEIGHTS;
        let mut array = |name, words: usize, writable, meaning| {
            registers.push(Register { words: words as u32, ..register(name, address, writable, meaning) });
            address += 4 * words as u32;
        };
        array("WEIGHTS", count, self.can_load, weights);
        if let Some(Mixing { channels, sources, mean_format }) = self.mixing {
            let (entries, frac) = (channels * sources, mean_format.frac_bits());
            let mixing = format!(
                "{entries} words, a row of {sources} for each channel: the mixing matrix, in the weights' format"
            );
            array("MIXING", entries, false, mixing);
            array("MEAN", channels, false, format!("{channels} words: a channel's mean times 2^{frac}"));
            array("MIXING_EXPONENT", 1, false, "signed power of two that scales the mixing matrix".into());
        }
        registers
    }

    /// The addresses that hold nothing, and share a 64-bit word with one that does. They read as 0.
    pub fn unused_halves(&self) -> Vec<u32> {
        let spans = Vec::from_iter(self.registers().iter().map(|r| r.address..r.address + 4 * r.words));
        let partners = spans.iter().flat_map(|span| [span.start ^ 4, (span.end - 4) ^ 4]);
        let mut unused =
            Vec::from_iter(partners.filter(|half| !spans.iter().any(|span| span.contains(half))));
        unused.dedup();
        unused
    }

    /// The addresses to read for [`Learning::decode`].
    pub fn readout(&self) -> Vec<u32> {
        [STATUS, ITERATIONS, EXPONENT]
            .into_iter()
            .chain((0..self.window() as u32).map(|k| WEIGHTS + 4 * k))
            .collect()
    }

    /// What the words read from [`Learning::readout`] say.
    pub fn decode(&self, words: &[u32]) -> Option<Learnt> {
        let (&[status, iterations, exponent], window) = words.split_first_chunk()?;
        (window.len() == self.window()).then(|| {
            let mut learnt = Learnt { status, iterations, exponent: exponent as i32, ..self.blank() };
            window.iter().enumerate().for_each(|(index, &word)| learnt.set_word(index, (word as i32).into()));
            learnt
        })
    }
}
