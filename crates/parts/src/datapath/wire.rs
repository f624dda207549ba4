use systolica_fixed::Format;
use systolica_netlist::{Builder, Shape, Signal};

/// A fixed-point signal that knows when it is valid.
///
/// Operators line up both the binary points and the times of their operands, adding registers to
/// the earlier one, so no core counts clocks by hand.
#[derive(Clone, Copy, Debug)]
pub struct Wire {
    /// The raw code.
    pub signal: Signal,
    /// Bits below the binary point.
    pub frac: i32,
    /// Clocks from a frame's first beat entering the core to its first value standing here.
    pub time: u32,
}

impl Wire {
    /// A flag or an index.
    pub fn control(signal: Signal, time: u32) -> Self {
        Self { signal, frac: 0, time }
    }

    /// Another signal with this binary point and clock.
    pub fn with(self, signal: Signal) -> Self {
        Self { signal, ..self }
    }

    /// Bits in its code.
    pub fn width(self) -> u32 {
        self.signal.width()
    }

    /// Bits above its binary point.
    pub fn int_bits(self) -> i32 {
        self.width() as i32 - self.frac
    }

    /// Tells the netlist its binary point, for the Verilog's comments.
    pub fn noted(self, net: &mut Builder) -> Self {
        net.binary_point(self.signal, self.frac);
        self
    }

    /// As an inner step, known by `role` and by what it leads to.
    pub fn in_role(self, net: &mut Builder, role: &str) -> Self {
        self.with(net.role(role, self.signal))
    }

    /// Under a name in the current cell; a port, if it comes from outside.
    pub fn named(self, net: &mut Builder, name: &str) -> Self {
        self.with(net.name(name, self.signal)).noted(net)
    }

    /// The same value a clock later.
    pub fn register(self, net: &mut Builder, name: &str) -> Self {
        Self { time: self.time + 1, ..self.with(net.register(name, self.signal)) }.noted(net).watched(net)
    }

    /// Builds a pipeline whose data this flag marks. A range profile follows its registers and saturations.
    pub fn marking<T>(self, net: &mut Builder, build: impl FnOnce(&mut Builder) -> T) -> T {
        net.watching(self.signal, self.time, build)
    }

    /// Has a range profile follow it, unless it is a flag or an index.
    pub fn watched(self, net: &mut Builder) -> Self {
        if self.signal.shape().signed || self.frac != 0 {
            net.watch(self.signal, self.frac, self.time, None);
        }
        self
    }

    /// Delayed until `time`, which must not be past.
    pub fn at(self, net: &mut Builder, time: u32) -> Self {
        let clocks = time.checked_sub(self.time).expect("a wire cannot arrive before it is made");
        Self { time, ..self.with(net.delay(self.signal, clocks)) }.noted(net)
    }

    /// Times `2^exponent`, which moves only the binary point.
    pub fn scaled(self, exponent: i32) -> Self {
        Self { frac: self.frac - exponent, ..self }
    }

    /// As a signed value with these bits: padded or rounded down below, extended or wrapped above.
    pub fn cast(self, net: &mut Builder, int_bits: i32, frac: i32) -> Self {
        let shape = Shape::signed((int_bits + frac).max(1) as u32);
        Self { frac, ..self.with(net.shift(self.signal, frac - self.frac, shape)) }.noted(net)
    }

    /// The integer bits that it takes as a signed value.
    pub fn signed_int_bits(self) -> i32 {
        self.int_bits() + i32::from(!self.signal.shape().signed)
    }

    /// With `frac` fraction bits, padded or rounded down.
    pub fn floor(self, net: &mut Builder, frac: i32) -> Self {
        if frac == self.frac { self } else { self.cast(net, self.signed_int_bits(), frac) }
    }

    /// Without the high bits that analysis has shown to be idle.
    pub fn fit(self, net: &mut Builder, int_bits: i32) -> Self {
        if int_bits < self.signed_int_bits() { self.cast(net, int_bits, self.frac) } else { self }
    }

    /// All at the latest time and the finest binary point among them.
    pub fn align(net: &mut Builder, wires: &[Self]) -> Vec<Self> {
        let time = wires.iter().map(|wire| wire.time).max().unwrap_or(0);
        let frac = wires.iter().map(|wire| wire.frac).max().unwrap_or(0);
        wires.iter().map(|wire| wire.at(net, time).floor(net, frac)).collect()
    }

    /// The exact sum.
    pub fn plus(self, net: &mut Builder, other: Self) -> Self {
        let both = Self::align(net, &[self, other]);
        both[0].with(net.add(both[0].signal, both[1].signal)).noted(net)
    }

    /// The exact difference.
    pub fn minus(self, net: &mut Builder, other: Self) -> Self {
        let both = Self::align(net, &[self, other]);
        both[0].with(net.sub(both[0].signal, both[1].signal)).noted(net)
    }

    /// The exact negative.
    pub fn negated(self, net: &mut Builder) -> Self {
        let zero = net.number(0);
        self.with(net.sub(zero, self.signal)).noted(net).in_role(net, "negated")
    }

    /// The option that `index` numbers.
    pub fn select(net: &mut Builder, index: Self, options: &[Self]) -> Self {
        if let Some(index) = net.constant_value(index.signal) {
            return options[index as usize];
        }
        let time = options.iter().map(|option| option.time).fold(index.time, u32::max);
        let options: Vec<_> = options.iter().map(|option| option.at(net, time)).collect();
        let options = Self::align(net, &options);
        let signals: Vec<_> = options.iter().map(|option| option.signal).collect();
        let index = index.at(net, time).signal;
        options[0].with(net.select(index, &signals)).noted(net)
    }

    /// Rounded to `frac` fraction bits, a tie going to the even neighbour.
    pub fn round_half_even(self, net: &mut Builder, frac: i32) -> Self {
        let floor = self.floor(net, frac);
        let Ok(dropped @ 1..) = u32::try_from(self.frac - frac) else { return floor };
        net.role("unrounded", self.signal);
        let half = net.bit(self.signal, dropped - 1);
        let mut past_tie = net.bit(self.signal, dropped);
        if dropped > 1 {
            let rest = net.slice(self.signal, 0, dropped - 1);
            let is_tie = net.is(rest, 0);
            let above_tie = net.not(is_tie);
            past_tie = net.or(past_tie, above_tie);
        }
        let round_up = net.and(half, past_tie);
        let round_up = net.label("round_up", round_up);
        let round_up = net.role("round_up", round_up);
        floor.with(net.add(floor.signal, round_up)).noted(net)
    }

    /// Clipped to `format`, whose binary point it must already have; and whether it was within it.
    pub fn saturate(self, net: &mut Builder, format: Format) -> (Self, Signal) {
        let shape = Shape { width: format.width(), signed: format.is_signed() };
        let within = net.resize(self.signal, shape);
        if shape.union(self.signal.shape()) == shape {
            return (self.with(within), net.number(1));
        }
        net.role("unclipped", self.signal);
        // It fits if the bits above the format's magnitude are all zeros or, with a sign, all ones.
        let magnitude_bits = shape.width - u32::from(shape.signed);
        let above_shape =
            Shape { width: self.width().saturating_sub(magnitude_bits).max(1), ..self.signal.shape() };
        let above = net.shift(self.signal, -(magnitude_bits as i32), above_shape);
        let mut fits = net.is(above, 0);
        if shape.signed {
            let all_ones = net.is(above, -1);
            fits = net.or(fits, all_ones);
        }
        let fits = net.label("fits", fits);
        let fits = net.role("fits", fits);
        let negative =
            if above_shape.signed { net.bit(self.signal, self.width() - 1) } else { net.number(0) };
        let (min, max) = (net.constant(shape, shape.min()), net.constant(shape, shape.max()));
        let limit = net.mux(negative, min, max);
        let limit = self.with(net.label("limit", limit)).noted(net).in_role(net, "limit").signal;
        let limited = net.mux(fits, within, limit);
        net.watch(limited, self.frac, self.time, Some(fits));
        (self.with(limited).noted(net).in_role(net, "clipped"), fits)
    }
}
