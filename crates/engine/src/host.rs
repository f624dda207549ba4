//! The statements by which a program meets the outside: its streams and its registers.

use systolica_fixed::Format;
use systolica_parts::learning::{Mixing, Removal, registers::Flag};

use crate::{Expression, Matrix, Program, Scaled, instruction::Instruction, matrix::Place};

/// Streams.
impl Program {
    /// Takes a beat for each row of `to`. The codes are copied, whatever its binary point.
    pub fn receive(&mut self, to: Matrix) {
        let beat = Matrix::new(Place::Input, 0, 1, self.hardware.input.lanes, to.frac);
        assert_eq!(to.columns, beat.columns, "a row is a beat");
        self.set(to, beat);
        self.clocks.receiving = (to.rows, self.clocks.last);
    }

    /// Gives a beat for each row of `value`, whose entries need no more than `int_bits`.
    ///
    /// A host reads the registers as soon as it has a frame, so report and publish first.
    pub fn send(&mut self, value: impl Into<Expression>, int_bits: i32) {
        let (value, side) = (value.into(), self.hardware.output);
        let frac = side.format.frac_bits().min(self.frac(int_bits.min(side.format.int_bits())));
        assert_eq!(*self.output_frac.get_or_insert(frac), frac, "every output has the same format");
        self.set(Matrix::new(Place::Output, 0, value.shape()[0], side.lanes, frac), value);
    }

    /// Fraction bits of the words that go to the output.
    pub(super) fn sent_frac(&self) -> i32 {
        self.output_frac.expect("a program that works by block sends one")
    }

    /// For a frame that has just been received: sets the integer `is_learning` to 0 if the host has frozen what
    /// has been learnt or the frame's packet ended early. `has_learnt` must be 0 after a reset.
    ///
    /// A short frame that comes before any has been learnt from is answered with zeros, and goes no further.
    pub fn decide_on_learning(&mut self, is_learning: Matrix, has_learnt: Matrix) {
        self.set(is_learning, -self.freeze().times(has_learnt) + 1.0);
        if let Some(is_short) = self.is_short() {
            self.when(is_short.is_set(), |p| {
                p.set(is_learning, 0.0);
                p.when(!has_learnt.is_set(), |p| {
                    let side = p.hardware.output;
                    p.set(Matrix::new(Place::Output, 0, side.beats_per_frame, side.lanes, 0), 0.0);
                    p.push(Instruction::Jump { to: p.frame_start });
                });
            });
        }
        self.set(has_learnt, 1.0);
    }

    /// Runs `body`, unless the frame's packet ended early.
    pub fn unless_short(&mut self, body: impl FnOnce(&mut Self)) {
        match self.is_short() {
            Some(is_short) => self.when(!is_short.is_set(), body),
            None => body(self),
        }
    }

    /// `None` if no frame can be short.
    fn is_short(&self) -> Option<Matrix> {
        (self.ports.packets && self.hardware.input.beats_per_frame > 1)
            .then(|| Matrix::register(Place::Short, 0))
    }
}

/// Registers.
impl Program {
    /// The host's step size.
    pub fn step(&self) -> Matrix {
        let frac = self.hardware.step.expect("a step register").format().frac_bits();
        Matrix::register(Place::Step, frac - self.hardware.ignored_step_bits() as i32)
    }

    /// The host's freeze bit.
    pub fn freeze(&self) -> Matrix {
        Matrix::register(Place::Freeze, 0)
    }

    /// Adds the REMOVE register, with `mask` after a reset. Gives a column with 1 for each source that it names.
    pub fn removed(&mut self, sources: usize, mask: u32) -> Matrix {
        self.removal = Some(Removal { sources, mask });
        Matrix::new(Place::Removed, 0, sources, 1, 0)
    }

    /// Shows the host `mixing`, a row a channel, and the row `mean`. Call it before [`Program::publish`], whose
    /// weights have as many entries.
    pub fn publish_mixing(&mut self, mixing: Scaled, mean: Matrix) {
        let (Scaled { mantissa, exponent }, input) = (mixing, self.hardware.input.format);
        let (channels, sources, bits) =
            (mantissa.rows, mantissa.columns, self.hardware.weight_format().width());
        let (entries, int_bits) = (channels * sources, input.int_bits() + i32::from(!input.is_signed()));
        let mean_format = Format::signed(int_bits, bits as i32 - int_bits);
        self.mixing = Some(Mixing { channels, sources, mean_format });
        self.set(
            Matrix::new(Place::Published, entries, channels, sources, self.frac(1)),
            mantissa.value().clipped(),
        );
        self.set(
            Matrix::new(Place::Published, 2 * entries, 1, channels, self.frac(int_bits)),
            mean.value().clipped(),
        );
        // The host sees the top of a word.
        self.set(
            Matrix::new(Place::Published, 2 * entries + channels, 1, 1, self.frac(bits as i32)),
            exponent,
        );
    }

    /// Shows the host `weights`, which lie within ±1, and the integer power of two that scales them.
    pub fn publish(&mut self, weights: Matrix, exponent: impl Into<Expression>) {
        self.published = (weights.rows, weights.columns);
        let window = Matrix::new(Place::Published, 0, weights.rows, weights.columns, self.frac(1));
        self.set(window, weights.value().clipped());
        self.set(Matrix::register(Place::Exponent, 0), exponent);
    }

    /// Shows the host a flag, as 0 or 1.
    pub fn report(&mut self, flag: Flag, value: impl Into<Expression>) {
        assert!(flag != Flag::Saturated && self.hardware.flags.contains(&flag), "not a flag of this program");
        self.set(Matrix::register(Place::Flag(flag), 0), value);
    }

    /// Shows the host the iterations on this block.
    pub fn report_iterations(&mut self, count: impl Into<Expression>) {
        self.set(Matrix::register(Place::Iterations, 0), count);
    }
}
