//! When each thing happens, in clocks from a vector's first channels entering the multipliers.
//!
//! With a ring of three channels a cell, so that `applied` is a multiple of 3:
//!
//! ```text
//! clock     0   1   2   ...   totals   ...   coefficients   ...   applied   +1   +2
//! cells     w·x for each                     gain·x - decay·w     w0        w1   w2 take their changes
//! sums          accumulate    y, n
//! scalars                     start ───────► gain, decay
//! ```
//!
//! The next vector starts at clock 3 if there is an update delay, and else at `applied + 3`.
//! A [second pass](Plan::has_second_pass) lies between `totals` and `coefficients`: from `slope` on, the
//! rings turn once more under `|w + f·x|`.

use systolica_netlist::{Builder, Shape};
use systolica_parts::{
    datapath::Wire,
    math::{Parts, Wires},
};

use super::{shape, totals};
use crate::{
    Error,
    unit_norm::{
        channel::{self, Operands},
        norm::rank_format,
        plan::Plan,
        scalars::{self, Coefficients, UpdateInputs},
    },
};

#[derive(Clone, Copy, Debug, Default)]
pub(in crate::unit_norm) struct Schedule {
    /// `D`, in samples.
    pub update_delay: u32,
    pub clocks_per_sample: u32,
    /// When the sums over all channels stand in their registers.
    pub totals: u32,
    /// When the cells take the slope, for a second pass.
    pub slope: u32,
    /// When the cells take the two scalars.
    pub coefficients: u32,
    /// When the first weight of each cell takes its change: a whole number of turns of its ring.
    pub applied: u32,
}

impl Schedule {
    /// Times the loop by building one of each stage on a scratch netlist.
    pub fn new(plan: &Plan, wanted_delay: Option<u32>) -> Result<Self, Error> {
        let (net, words, folds) = (&mut Builder::new(), &plan.words, plan.folds() as u32);
        let formats =
            [words.weight, words.input, words.gain, words.decay, words.step, rank_format(words.weight)];
        let [w, x, gain, decay, step, rank] = formats.map(|format| Wire {
            signal: net.wire("probe", shape(format)),
            frac: format.frac_bits(),
            time: 0,
        });
        let [w, x, gain] = [w, x, gain].map(|wire| Parts::from_fn(plan.parts, |_| wire));
        let (step, flag) =
            (super::signed_step(net, plan, step), Wire::control(net.wire("flag", Shape::BIT), 0));

        let operands = Operands::new(&mut Wires::new(net, plan.dsp), plan, w, x, rank);
        let terms = channel::terms(&mut Wires::new(net, plan.dsp), plan, operands);
        let sums = totals::add_up(net, plan, &vec![terms; plan.cells], flag.signal)
            .map(|name, sum| sum.register(net, name));
        let (math, mut slope) = (&mut Wires::new(net, plan.dsp), 0);
        let second_pass = |math: &mut Wires, f: Wire| {
            slope = f.time;
            let term = plan.stepped_magnitude(math, f, operands);
            totals::stepped_length(math.net, plan, &vec![term; plan.cells], flag.signal)
        };
        let inputs = UpdateInputs { step, is_due: flag, dither: flag };
        let found = scalars::coefficients(math, plan, sums, inputs, second_pass);
        let ready = found.gain.iter().map(|part| part.time).fold(found.decay.time, u32::max);
        let changing = channel::change(math, plan, Coefficients { gain, decay }, operands).part(0).time;

        let least = (ready + changing).div_ceil(folds);
        let update_delay = wanted_delay.unwrap_or(if plan.rule.is_multiply_add() { least } else { 0 });
        if (1..least).contains(&update_delay) {
            let remedy = format!(
                "the loop takes {least} samples; choose that or more, fewer --pes, or 0 for several clocks a vector"
            );
            return Err(Error::option("update-delay", update_delay, remedy));
        }
        let applied = update_delay.max(least) * folds;
        Ok(Self {
            update_delay,
            clocks_per_sample: if update_delay == 0 { applied + folds } else { folds },
            totals: sums.y.part(0).time,
            slope,
            coefficients: applied - changing,
            applied,
        })
    }

    /// Whether the next vector starts before this one's update is done.
    pub fn overlaps(&self) -> bool {
        self.update_delay > 0
    }
}
