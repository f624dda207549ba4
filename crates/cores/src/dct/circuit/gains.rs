//! A column's multiplications: each lane's coefficients, and the cheapest way to apply them.

use std::collections::BTreeSet;

use systolica_netlist::{Builder, Shape, Signal, real_value};
use systolica_parts::{
    datapath::{Multiplier, Wire, constant_adders, table, times_constant},
    stream::{Stream, Tag},
};

use super::{column::Column, layout::bits};
use crate::dct::{Constants, network::Step, search::LUTS_PER_DSP};

/// The coefficient codes that the sums, or the differences, in one lane meet.
struct Schedule {
    /// One table a pass.
    tables: Vec<Table>,
    codes: BTreeSet<i128>,
}

struct Table {
    address: Vec<AddressBit>,
    entries: Vec<i128>,
}

#[derive(Clone, Copy)]
enum AddressBit {
    Beat(u32),
    /// 1 if the position has none of these bits.
    Lacks(usize),
}

#[derive(Clone, Copy, PartialEq)]
enum Method {
    /// A network of shifts and adds for each coefficient, and a choice between them.
    Logic,
    Dsp,
    /// DSP blocks that take an operand in two halves.
    DspInHalves,
}

impl Column<'_> {
    pub(super) fn scale(&self, net: &mut Builder, stream: &Stream) -> Stream {
        let int_bits = self.int_bits(Step::Scale);
        stream.map(net, |net, lane, x| {
            let product = if stream.lanes.len() == 1 {
                self.scale_serial(net, stream.tag, x)
            } else {
                let schedule = self.schedule(lane);
                let (method, _) = self.cheapest(&schedule, x, false);
                self.apply(net, &format!("gain{lane}"), stream.tag, x, &schedule, method, 0)
            };
            product.fit(net, int_bits)
        })
    }

    /// Sums and differences take turns on one lane. They share a multiplier, or the one that needs
    /// it has it for both clocks.
    fn scale_serial(&self, net: &mut Builder, tag: Tag, x: Wire) -> Wire {
        let schedules = [0, 1].map(|turn| self.schedule(turn));
        let methods = [0, 1].map(|turn| self.cheapest(&schedules[turn], x, true));
        let is_odd =
            |net: &mut Builder, time| tag.control(net, "odd_beat", time, |net, tag| net.bit(tag.beat, 0));
        let largest = schedules.iter().flat_map(|schedule| schedule.codes.last()).max().copied().unwrap_or(0);
        let shared = self.dsp_cost(self.multiplier().blocks(x.width(), signed_width(largest)), x);
        let apart = methods[0].1 + methods[1].1 + x.width();
        let must_be_logic = self.axis.options.constants == Constants::Logic
            && methods.iter().any(|(method, cost)| *method == Method::Logic && *cost > 2 * x.width());
        if apart < shared || must_be_logic {
            let names = ["sum_gain", "difference_gain"];
            // Each holds rubbish on the other's turn.
            let products = net.unwatched(|net| {
                [0, 1].map(|turn| {
                    self.apply(net, names[turn], tag, x, &schedules[turn], methods[turn].0, turn as u32)
                })
            });
            let products = products.map(|product| product.fit(net, self.int_bits(Step::Scale)));
            let is_odd = is_odd(net, products[0].time.max(products[1].time));
            return Wire::select(net, is_odd, &products).register(net, "scaled");
        }
        let time = x.time.saturating_sub(1);
        let coefficients = [0, 1].map(|turn| self.coefficients(net, tag, &schedules[turn], time, 0));
        let is_odd = is_odd(net, time);
        let coefficient = Wire::select(net, is_odd, &coefficients).register(net, "coefficient");
        self.multiply(net, "gain", x, coefficient, None)
    }

    /// The schedule of the elements whose position starts as `start`: a lane, or with one lane a turn.
    fn schedule(&self, start: usize) -> Schedule {
        let lane_bits = self.axis.options.lanes.ilog2() as usize;
        let (network, fixed_bits) = (self.axis.network(), lane_bits.max(1));
        let table = |&stage: &usize| {
            let lowest = fixed_bits.max(stage + 1);
            let mut address = vec![AddressBit::Lacks(bits(fixed_bits, stage))];
            address.extend((lowest..network.stages()).map(|bit| AddressBit::Beat((bit - lane_bits) as u32)));
            let entry = |address: usize| {
                let is_first = start & bits(1, stage) == 0 && (address & 1 == 1 || stage < fixed_bits);
                let gains = network.gains(
                    stage,
                    self.axis.layout.group(stage, address >> 1 << lowest | start),
                    is_first,
                );
                i128::from(if start & 1 == 0 { gains.low } else { gains.high }.code)
            };
            let mut entries = (0..1 << address.len()).map(entry).collect();
            Table {
                address: table::reduce(&mut entries).into_iter().map(|k| address[k as usize]).collect(),
                entries,
            }
        };
        let tables: Vec<_> = self.stages.iter().map(table).collect();
        Schedule { codes: tables.iter().flat_map(|table| table.entries.clone()).collect(), tables }
    }

    fn multiplier(&self) -> Multiplier {
        Multiplier(self.axis.options.dsp)
    }

    fn dsp_cost(&self, blocks: u32, x: Wire) -> u32 {
        blocks * (LUTS_PER_DSP + x.width())
    }

    /// The best method and its rough cost in LUTs. `has_two_clocks` if `x` comes every second clock.
    fn cheapest(&self, schedule: &Schedule, x: Wire, has_two_clocks: bool) -> (Method, u32) {
        let adders: Vec<_> = schedule.codes.iter().map(|&code| constant_adders(code)).collect();
        let logic = (adders.iter().sum::<u32>() + adders.len() as u32 - 1) * x.width();
        let coefficient = signed_width(schedule.codes.last().copied().unwrap_or(0));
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
            match (adders.iter().filter(|&&adders| adders > 0).count(), self.axis.options.constants) {
                (0, _) | (1, Constants::Logic) => true,
                (1, Constants::Auto) => logic < dsp.1,
                _ => false,
            };
        if in_logic { (Method::Logic, logic) } else { dsp }
    }

    /// `x` times its schedule. With one lane, `turn` says whether the odd beats are meant.
    #[expect(clippy::too_many_arguments)]
    fn apply(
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
            let choice = self.look_up(net, "gain_choice", tag, schedule, time, |code| {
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
        let (coeff_bits, frac) = (self.axis.network().coeff_bits, self.axis.plan.fracs[self.axis.number]);
        let value = real_value(code, coeff_bits);
        let purpose =
            format!("Multiplies by {value} ({code} / 2^{coeff_bits}) with shifts and adds, and rounds.");
        let shifted = x.scaled(code.trailing_zeros() as i32 - coeff_bits);
        if code.count_ones() == 1 && shifted.frac <= frac {
            return shifted;
        }
        net.cell("constant_gain", name, &purpose, |net| {
            let x = x.named(net, "x");
            let product = times_constant(net, x, code, coeff_bits, frac);
            net.latency(product.time - x.time, "from x to y");
            product.fit(net, self.int_bits(Step::Scale)).named(net, "y")
        })
    }

    fn multiply(
        &self,
        net: &mut Builder,
        name: &str,
        x: Wire,
        coefficient: Wire,
        is_due: Option<Wire>,
    ) -> Wire {
        let frac = self.axis.plan.fracs[self.axis.number];
        let purpose = match is_due {
            Some(_) => "Multiplies every second sample, a half on each clock, and rounds.",
            None => "Multiplies by a coefficient and rounds.",
        };
        net.cell("multiplier", name, purpose, |net| {
            let (x, coefficient) = (x.named(net, "x"), coefficient.named(net, "coefficient"));
            let product = match is_due.map(|is_due| is_due.named(net, "is_due")) {
                Some(is_due) => self.multiplier().times_in_halves(net, x, is_due, coefficient, frac),
                None => self.multiplier().times(net, x, coefficient, frac),
            };
            net.latency(product.time - x.time, "from x to y");
            product.fit(net, self.int_bits(Step::Scale)).named(net, "y")
        })
    }

    /// The schedule's coefficients at `time` or soon after, counted as `early` clocks sooner.
    fn coefficients(&self, net: &mut Builder, tag: Tag, schedule: &Schedule, time: u32, early: u32) -> Wire {
        let codes = self.look_up(net, "coefficient_word", tag, schedule, time, |code| code);
        Wire { frac: self.axis.network().coeff_bits, time: codes.time - early, ..codes }.noted(net)
    }

    /// `value` of the coefficient that is due, from the tables of all passes laid end to end.
    fn look_up(
        &self,
        net: &mut Builder,
        name: &str,
        tag: Tag,
        schedule: &Schedule,
        time: u32,
        value: impl Fn(i128) -> i128,
    ) -> Wire {
        // Longest first, so that each table starts on a multiple of its length.
        let mut order: Vec<_> = (0..schedule.tables.len()).collect();
        order.sort_by_key(|&pass| std::cmp::Reverse(schedule.tables[pass].entries.len()));
        let (mut entries, mut starts) = (Vec::new(), vec![0; order.len()]);
        for pass in order {
            starts[pass] = entries.len();
            entries.extend(schedule.tables[pass].entries.iter().map(|&code| value(code)));
        }
        entries.resize(entries.len().next_power_of_two().max(2), entries[0]);
        let shape = Shape::unsigned(entries.len().ilog2());
        let address = tag.control(net, "gain_address", time.saturating_sub(1), |net, tag| {
            let address =
                |(table, start): (&Table, usize)| {
                    let mut parts: Vec<_> =
                        table.address.iter().map(|bit| self.address_bit(net, tag, *bit)).collect();
                    let above = shape.width - parts.len() as u32;
                    parts.extend((above > 0).then(|| {
                        net.constant(Shape::unsigned(above), (start >> table.address.len()) as i128)
                    }));
                    net.concat(&parts)
                };
            let by_pass: Vec<_> = schedule.tables.iter().zip(starts).map(address).collect();
            let address = net.select(tag.pass, &by_pass);
            if by_pass.len() > 1 { net.label("pass_address", address) } else { address }
        });
        Wire::control(table::lookup(net, name, address.signal, &entries), address.time + 1)
    }

    fn address_bit(&self, net: &mut Builder, tag: Tag, bit: AddressBit) -> Signal {
        match bit {
            AddressBit::Beat(bit) => net.bit(tag.beat, bit),
            AddressBit::Lacks(mask) => tag.position_lacks(net, 0, self.axis.options.lanes, mask),
        }
    }
}

fn signed_width(code: i128) -> u32 {
    Shape::holding(-1, code).width
}
