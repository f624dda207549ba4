//! A core's model on the `fixed` crate's types.

use fixed::traits::Fixed;

use crate::{Core, Format, Model, Side, Value, learning::Learnt};

/// A core's bit-accurate model that takes and gives `fixed` numbers, and never rounds or wraps one on the way.
pub struct FixedModel<'a> {
    model: Box<dyn Model + 'a>,
    input: Side,
    /// Of each lane of the input.
    formats: Vec<Format>,
    output: Side,
}

/// Why numbers cannot pass through a [`FixedModel`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ValueError {
    /// The input ends part-way through a frame.
    #[error("{count} values are not whole frames of {frame_len}; pad the last frame")]
    ShortFrame {
        /// Values given.
        count: usize,
        /// Values in a frame.
        frame_len: usize,
    },
    /// A value is not one of the input format's.
    #[error("value {index} is {value}, which {format} cannot hold; round it, or choose another input format")]
    Input {
        /// Its place, from 0.
        index: usize,
        /// The value, in decimal.
        value: String,
        /// The core's input format.
        format: Format,
    },
    /// The type for the results lacks bits of the output format.
    #[error("results in {format} do not all fit {asked}; use a type with at least those bits")]
    Output {
        /// The core's output format.
        format: Format,
        /// The type's.
        asked: Format,
    },
}

impl<'a> FixedModel<'a> {
    /// The model of `core`, in the state of a circuit just reset.
    pub fn new(core: &'a dyn Core) -> Self {
        Self {
            model: core.model(),
            input: core.input(),
            formats: core.input_formats(),
            output: core.output(),
        }
    }

    /// Runs whole frames, beat by beat and lane by lane. The next call goes on from where this one ends.
    ///
    /// # Errors
    /// If the frames are not whole, or a number would lose bits. The model is then as it was.
    pub fn process<I, O>(&mut self, frames: &[I]) -> Result<Vec<O>, ValueError>
    where
        I: Fixed<Bits: Into<i128>>,
        O: Fixed<Bits: TryFrom<i128>>,
    {
        let (frame_len, format) = (self.input.frame_len(), self.output.format);
        if !frames.len().is_multiple_of(frame_len) {
            return Err(ValueError::ShortFrame { count: frames.len(), frame_len });
        }
        let too_narrow = ValueError::Output { format, asked: Format::of::<O>() };
        let typed = |code| {
            Value::from_code(code, format).and_then(Value::to_fixed::<O>).ok_or_else(|| too_narrow.clone())
        };
        // The highest code is odd, so a type that holds both ends holds all between.
        typed(format.min_code()).and(typed(format.max_code()))?;
        let code = |(index, number): (usize, &I)| {
            let format = self.formats[index % self.formats.len()];
            let exact = Value::from_fixed(*number).exactly_in(format);
            exact.map(Value::code).ok_or_else(|| ValueError::Input {
                index,
                value: number.to_string(),
                format,
            })
        };
        let codes = frames.iter().enumerate().map(code).collect::<Result<Vec<_>, _>>()?;

        let mut results = vec![0; codes.len() / frame_len * self.output.frame_len()];
        for (frame, result) in codes.chunks(frame_len).zip(results.chunks_mut(self.output.frame_len())) {
            self.model.process(frame, result);
        }
        results.into_iter().map(typed).collect()
    }

    /// For a core that learns: what its registers would say now.
    pub fn learnt(&self) -> Option<Learnt> {
        self.model.learnt()
    }
}
