//! How one number is stored in a binary file.

use systolica_fixed::{Format, Value};

#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    pub(super) bytes: usize,
    pub(super) big_endian: bool,
    pub(super) coding: Coding,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Coding {
    /// A code in the lowest bits.
    Fixed(Format),
    /// A code in the highest bits.
    TopAligned(Format),
    /// A signed code with its top bit inverted, as in 8-bit WAV.
    Offset(Format),
    /// A byte of G.711, which expands to a code of 16 bits.
    Companded(fn(u8) -> i16, Format),
    /// IEEE 754, of 2, 4 or 8 bytes.
    Float,
    /// The 80 bits of an x86 `long double`, and padding.
    Extended,
}

impl Sample {
    pub(super) fn integer(signed: bool, bytes: usize, big_endian: bool) -> Self {
        Self { bytes, big_endian, coding: Coding::Fixed(Format::new(signed, 8 * bytes as u32, 0)) }
    }

    pub(super) fn float(bytes: usize, big_endian: bool) -> Self {
        Self { bytes, big_endian, coding: Coding::Float }
    }

    /// Fractions of full scale would all round away in a format of whole numbers, which asks for the codes.
    pub(super) fn scaled_for(mut self, wanted: Option<Format>, notes: &mut Vec<String>) -> Self {
        if let Coding::Fixed(format) | Coding::Offset(format) | Coding::Companded(_, format) =
            &mut self.coding
            && let Some(wanted) = wanted.filter(|wanted| wanted.frac_bits() <= 0)
        {
            *format = Format::new(true, format.width(), 0);
            let bits = format.width();
            notes.push(format!(
                "{wanted} has no fraction bits, so the samples are read as {bits}-bit integers"
            ));
        }
        self
    }

    /// The number at the start of `bytes`.
    pub(super) fn value(self, bytes: &[u8]) -> f64 {
        let bits = self.bits(bytes);
        match (self.coding, self.bytes) {
            (Coding::Fixed(format), _) => format.to_f64(format.wrap(bits.into())),
            (Coding::TopAligned(format), size) => {
                format.to_f64(format.wrap((bits >> (8 * size as u32 - format.width())).into()))
            }
            (Coding::Offset(format), _) => format.to_f64(i128::from(bits) + format.min_code()),
            (Coding::Companded(expand, format), _) => format.to_f64(expand(bits as u8).into()),
            (Coding::Float, 2) => half::f16::from_bits(bits as u16).to_f64(),
            (Coding::Float, 4) => f32::from_bits(bits as u32).into(),
            (Coding::Float, _) => f64::from_bits(bits),
            (Coding::Extended, _) => self.extended(bytes).unwrap_or(f64::NAN),
        }
    }

    /// The numbers that lie end to end at the start of `bytes`.
    pub(super) fn values(self, bytes: &[u8], values: &mut [f64]) {
        fn each<const N: usize>(bytes: &[u8], values: &mut [f64], value_of: impl Fn([u8; N]) -> f64) {
            values.iter_mut().zip(bytes.as_chunks().0).for_each(|(value, bytes)| *value = value_of(*bytes));
        }
        match (self.coding, self.bytes, self.big_endian) {
            (Coding::Float, 8, false) => each(bytes, values, f64::from_le_bytes),
            (Coding::Float, 4, false) => each(bytes, values, |bytes| f32::from_le_bytes(bytes).into()),
            (Coding::Fixed(format), 2, false) if format.is_signed() && format.width() == 16 => {
                let lsb = format.lsb();
                each(bytes, values, |bytes| f64::from(i16::from_le_bytes(bytes)) * lsb);
            }
            _ => values
                .iter_mut()
                .zip(bytes.chunks(self.bytes))
                .for_each(|(value, bytes)| *value = self.value(bytes)),
        }
    }

    /// The same number with all its bits, for the codings that can hold more than an `f64`.
    pub(super) fn exact(self, bytes: &[u8]) -> Option<Value> {
        let Coding::Fixed(format) = self.coding else { return None };
        Value::from_code(format.wrap(self.bits(bytes).into()), format)
    }

    /// The format that a core takes by default: none for floats and 64-bit integers.
    pub(super) fn own_format(self) -> Option<Format> {
        match self.coding {
            Coding::Fixed(format)
            | Coding::TopAligned(format)
            | Coding::Offset(format)
            | Coding::Companded(_, format) => (format.width() <= 32).then_some(format),
            Coding::Float | Coding::Extended => None,
        }
    }

    /// `None` if the bytes are no such number, whose leading 1 is explicit.
    pub(super) fn extended(self, bytes: &[u8]) -> Option<f64> {
        let (bytes, append) = (bytes[..self.bytes].iter(), |bits: u128, &byte| bits << 8 | u128::from(byte));
        let bits = if self.big_endian { bytes.fold(0, append) } else { bytes.rfold(0, append) };
        let (mantissa, exponent) = (bits as u64, (bits >> 64) as i32 & 0x7fff);
        let size = mantissa as f64 / (1_u64 << 63) as f64 * 2_f64.powi(exponent - 0x3fff);
        ((mantissa >> 63 == 1) == (exponent != 0)).then_some(if bits >> 79 & 1 == 1 { -size } else { size })
    }

    fn bits(self, bytes: &[u8]) -> u64 {
        let (bytes, append) = (bytes[..self.bytes].iter(), |bits, &byte| bits << 8 | u64::from(byte));
        if self.big_endian { bytes.fold(0, append) } else { bytes.rfold(0, append) }
    }
}
