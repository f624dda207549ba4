//! The cheapest way to multiply by a schedule of coefficients.

use systolica_netlist::{Builder, real_value};
use systolica_parts::{
    datapath::{Multiplier, Wire, constant_adders, times_constant},
    stream::Tag,
};

use super::{
    complex::{is_zero, zero_like},
    schedule::Schedule,
};
use crate::transform::{Constants, plan::Plan, search::LUTS_PER_DSP};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Method {
    /// A network of shifts and adds for each coefficient, and a choice between them.
    Logic,
    Dsp,
    /// DSP blocks that take an operand in two halves.
    DspInHalves,
}

/// Makes products of one format, rounded half up.
#[derive(Clone, Copy)]
pub(super) struct Scaler<'a> {
    pub plan: &'a Plan,
    pub frac: i32,
    pub int_bits: i32,
}

impl Scaler<'_> {
    /// `x`, which comes on every clock, times its schedule.
    pub fn scale(&self, net: &mut Builder, name: &str, tag: Tag, x: Wire, schedule: &Schedule) -> Wire {
        let (method, _) = self.cheapest(schedule, x, false);
        self.apply(net, name, tag, x, schedule, method, 0).fit(net, self.int_bits)
    }

    /// As [`Scaler::scale`] for two values at one time, with one table for both.
    pub fn scale_both(
        &self,
        net: &mut Builder,
        name: &str,
        tag: Tag,
        both: [(&str, Wire); 2],
        schedule: &Schedule,
    ) -> [Wire; 2] {
        let x = both[0].1;
        if self.cheapest(schedule, x, false).0 == Method::Logic {
            return both.map(|(name, x)| self.apply(net, name, tag, x, schedule, Method::Logic, 0));
        }
        let coefficient = self.coefficients(net, tag, schedule, x.time - 1, 0).register(net, name);
        both.map(|(name, x)| self.multiply(net, name, x, coefficient, None))
    }

    pub fn multiplier(&self) -> Multiplier {
        Multiplier(self.plan.request.dsp)
    }

    pub fn dsp_cost(&self, blocks: u32, x: Wire) -> u32 {
        blocks * (LUTS_PER_DSP + x.width())
    }

    /// The best method and its rough cost in LUTs. `has_two_clocks` if `x` comes every second clock.
    pub fn cheapest(&self, schedule: &Schedule, x: Wire, has_two_clocks: bool) -> (Method, u32) {
        let adders: Vec<_> = schedule.codes.iter().map(|&code| constant_adders(code)).collect();
        let logic = (adders.iter().sum::<u32>() + adders.len() as u32 - 1) * x.width();
        let coefficient = schedule.signed_width();
        let (whole, halved) = (
            self.multiplier().blocks(x.width(), coefficient),
            self.multiplier().blocks_in_halves(x.width(), coefficient),
        );
        let dsp = if has_two_clocks && halved < whole {
            (Method::DspInHalves, self.dsp_cost(halved, x) + x.width())
        } else {
            (Method::Dsp, self.dsp_cost(whole, x))
        };
        let in_logic =
            match (adders.iter().filter(|&&adders| adders > 0).count(), self.plan.request.constants) {
                (0, _) | (1, Constants::Logic) => true,
                (1, Constants::Auto) => logic < dsp.1,
                _ => false,
            };
        if in_logic { (Method::Logic, logic) } else { dsp }
    }

    /// `x` times its schedule. With one lane, `turn` says whether the odd beats are meant.
    #[expect(clippy::too_many_arguments)]
    pub fn apply(
        &self,
        net: &mut Builder,
        name: &str,
        tag: Tag,
        x: Wire,
        schedule: &Schedule,
        method: Method,
        turn: u32,
    ) -> Wire {
        if method == Method::Logic {
            let codes: Vec<_> = schedule.codes.iter().copied().collect();
            let products: Vec<_> = codes.iter().map(|&code| self.shift_and_add(net, name, x, code)).collect();
            if let [only] = products[..] {
                return only;
            }
            let time = products.iter().map(|product| product.time).max().unwrap_or(x.time);
            let choice = schedule.look_up(net, "gain_choice", tag, time, |code| {
                codes.partition_point(|&other| other < code) as i128
            });
            return Wire::select(net, choice, &products).register(net, &format!("{name}_product"));
        }
        if method == Method::Dsp {
            let coefficient = self
                .coefficients(net, tag, schedule, x.time - 1, 0)
                .register(net, &format!("{name}_coefficient"));
            return self.multiply(net, name, x, coefficient, None);
        }
        let is_due = tag.control(net, "product_due", x.time, |net, tag| {
            let is_odd = net.bit(tag.beat, 0);
            net.is(is_odd, turn.into())
        });
        // A pair's coefficient stands for two clocks from its even beat; the halves start at `turn`.
        let coefficient = self.coefficients(net, tag, schedule, is_due.time + turn, turn);
        let coefficient = coefficient.register(net, &format!("{name}_coefficient"));
        self.multiply(net, name, x, coefficient, Some(is_due))
    }

    fn shift_and_add(&self, net: &mut Builder, name: &str, x: Wire, code: i128) -> Wire {
        if code == 0 || is_zero(net, x) {
            return zero_like(net, x);
        }
        let (coeff_bits, frac) = (self.plan.transform.coeff_bits, self.frac);
        let value = real_value(code, coeff_bits);
        let rounds = if x.frac + coeff_bits == frac { "" } else { ", and rounds" };
        let purpose =
            format!("Multiplies by {value} ({code} / 2^{coeff_bits}) with shifts and adds{rounds}.");
        let shifted = x.scaled(code.trailing_zeros() as i32 - coeff_bits);
        if code.count_ones() == 1 && shifted.frac <= frac {
            return shifted;
        }
        net.cell("constant_gain", name, &purpose, |net| {
            let x = x.named(net, "x");
            let signed = if code < 0 { x.negated(net).register(net, "negated") } else { x };
            let product = times_constant(net, signed, code.abs(), coeff_bits, frac);
            net.latency(product.time - x.time, "from x to y");
            product.fit(net, self.int_bits).named(net, "y")
        })
    }

    pub fn multiply(
        &self,
        net: &mut Builder,
        name: &str,
        x: Wire,
        coefficient: Wire,
        is_due: Option<Wire>,
    ) -> Wire {
        if is_zero(net, x) {
            return x;
        }
        let (frac, is_exact) = (self.frac, x.frac + coefficient.frac == self.frac);
        let purpose = match is_due {
            Some(_) => "Multiplies every second sample, a half on each clock, and rounds.",
            None if is_exact => "Multiplies by a coefficient.",
            None => "Multiplies by a coefficient and rounds.",
        };
        net.cell("multiplier", name, purpose, |net| {
            let (x, coefficient) = (x.named(net, "x"), coefficient.named(net, "coefficient"));
            let product = match is_due.map(|is_due| is_due.named(net, "is_due")) {
                Some(is_due) => self.multiplier().times_in_halves(net, x, is_due, coefficient, frac),
                None => self.multiplier().times(net, x, coefficient, frac),
            };
            net.latency(product.time - x.time, "from x to y");
            product.fit(net, self.int_bits).named(net, "y")
        })
    }

    /// The schedule's coefficients at `time` or soon after, counted as `early` clocks sooner.
    pub fn coefficients(
        &self,
        net: &mut Builder,
        tag: Tag,
        schedule: &Schedule,
        time: u32,
        early: u32,
    ) -> Wire {
        let codes = schedule.look_up(net, "coefficient_word", tag, time, |code| code);
        Wire { frac: self.plan.transform.coeff_bits, time: codes.time - early, ..codes }.noted(net)
    }
}
