//! Estimates what Yosys makes of a netlist on ECP5, in milliseconds.

use serde::Serialize;
use systolica_netlist::{Binary, Contents, Memory, Netlist, Node, Op, Signal};

/// What a DSP block or a block RAM is worth in LUTs, when one is traded for the other.
const LUTS_PER_BLOCK: u64 = 150;
const DSP_OPERAND_BITS: u32 = 18;
/// A block RAM's depths and widths.
const BRAM_SHAPES: [(u64, u64); 6] = [(512, 36), (1024, 18), (2048, 9), (4096, 4), (8192, 2), (16384, 1)];
/// Yosys takes a block RAM in place of this many 16×4 distributed ones, or this many bits of ROM.
const LUT_RAMS_PER_BRAM: u64 = 20;
const ROM_BITS_PER_BRAM: u64 = 2048;

/// Resources on an ECP5.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Area {
    /// Look-up tables, as logic, carry chains or RAM.
    pub luts: u64,
    /// Flip-flops.
    pub ffs: u64,
    /// 18×18 multipliers.
    pub dsps: u64,
    /// Block RAMs.
    pub brams: u64,
}

impl Area {
    /// The estimate for `netlist`.
    pub fn of(netlist: &Netlist) -> Self {
        let (bits, mut area, mut luts) = (Bits::of(netlist), Self::default(), 0.0);
        for (signal, node) in netlist.signals() {
            let width = bits.live(signal);
            match node.op {
                Op::Register { .. } => area.ffs += u64::from(width),
                Op::Read { memory, .. } => {
                    luts += area.add_read_port(&netlist.memories()[memory], width.into())
                }
                Op::Binary(Binary::Mul, a, b) => {
                    let pieces = |operand: Signal| operand.width().div_ceil(DSP_OPERAND_BITS);
                    area.dsps += u64::from(pieces(a) * pieces(b));
                }
                _ => luts += logic_luts(node, f64::from(width), &bits),
            }
        }
        Self { luts: luts.round() as u64, ..area }
    }

    /// All of it as a number of LUTs. A flip-flop counts for half of one, as it may share its site.
    pub fn cost(self) -> u64 {
        self.luts + self.ffs / 2 + LUTS_PER_BLOCK * (self.dsps + self.brams)
    }

    /// Each read port has its own copy of the memory. Returns the LUTs.
    fn add_read_port(&mut self, memory: &Memory, width: u64) -> f64 {
        let depth = memory.depth as u64;
        let blocks =
            |&(deep, wide): &(u64, u64)| (depth.div_ceil(deep) * width.div_ceil(wide), depth.div_ceil(deep));
        let (brams, banks) = BRAM_SHAPES.iter().map(blocks).min().unwrap_or_default();
        let lut_rams = depth.div_ceil(16) * width.div_ceil(4);
        let is_rom = matches!(memory.contents, Contents::Rom(_));
        let in_blocks = if is_rom {
            depth * width > ROM_BITS_PER_BRAM * brams
        } else {
            lut_rams > LUT_RAMS_PER_BRAM * brams
        };
        if in_blocks {
            self.brams += brams;
            return selection_luts(banks as usize) * width as f64;
        }
        self.ffs += width;
        if is_rom {
            (depth.div_ceil(16) * width) as f64
        } else {
            6.0 * lut_rams as f64 + selection_luts(depth.div_ceil(16) as usize) * width as f64
        }
    }
}

/// For each bit of a choice among `options`.
fn selection_luts(options: usize) -> f64 {
    if options <= 2 { options.saturating_sub(1) as f64 } else { 0.7 * options as f64 }
}

fn logic_luts(node: &Node, width: f64, bits: &Bits) -> f64 {
    let varying = |signal: &Signal| bits.varying[signal.index()];
    let ones = |mask: u128| f64::from(mask.count_ones());
    match &node.op {
        _ if width == 0.0 => 0.0,
        // Below the lowest bit that both operands have, there is only wiring. A chain has a cell at each end.
        Op::Binary(operator @ (Binary::Add | Binary::Sub), a, b) => {
            let first = if *operator == Binary::Add { bits.low_zeros(*a) } else { 0 };
            (width - f64::from(first.max(bits.low_zeros(*b)))).max(0.0) + 4.0
        }
        Op::Binary(Binary::Lt, a, b) => ones(varying(a) | varying(b)) + 4.0,
        Op::Binary(Binary::Eq, a, b) => (ones(varying(a)) + ones(varying(b))) / 3.0,
        // Neighbouring gates share a table.
        Op::Binary(_, a, b) if varying(a) != 0 && varying(b) != 0 => {
            width * if width > 1.0 { 0.7 } else { 0.4 }
        }
        Op::Select(_, options) => match options.iter().filter(|option| varying(option) != 0).count() {
            0 => (options.len() / 4) as f64,
            // A choice of a constant is mostly a register's own reset.
            1 => 0.3 * width,
            count => selection_luts(count) * width,
        },
        _ => 0.0,
    }
}

/// The bits of each signal that synthesis keeps.
struct Bits {
    /// Those that are not constant.
    varying: Vec<u128>,
    /// Those that are always zero, counted from the lowest.
    zeros: Vec<u32>,
    /// Those that some output depends on.
    needed: Vec<u128>,
}

fn low_mask(bits: u32) -> u128 {
    !u128::MAX.unbounded_shl(bits)
}

impl Bits {
    fn of(netlist: &Netlist) -> Self {
        let count = netlist.nodes().len();
        let mut this = Self { varying: Vec::new(), zeros: Vec::new(), needed: vec![0; count] };
        for (signal, node) in netlist.signals() {
            let zeros = match node.op {
                Op::Const(value) => value.trailing_zeros(),
                Op::Shift(a, left) => this.low_zeros(a).saturating_add_signed(left),
                Op::Wire(a) | Op::Register { next: a, .. } if a.index() < signal.index() => this.low_zeros(a),
                _ => 0,
            };
            let is_constant = matches!(node.op, Op::Const(_));
            this.varying.push(if is_constant { 0 } else { low_mask(signal.width()) & !low_mask(zeros) });
            this.zeros.push(zeros.min(signal.width()));
        }
        let mut pending =
            Vec::from_iter(netlist.ports().iter().flat_map(|port| &port.lanes).map(|lane| (*lane, !0)));
        while let Some((signal, mask)) = pending.pop() {
            let all = low_mask(signal.width());
            // Bits past a signed value's top are copies of its sign.
            let sign = u128::from(signal.shape().signed && mask & !all != 0) << (signal.width() - 1);
            let known = &mut this.needed[signal.index()];
            if (mask & all | sign) & !*known != 0 {
                *known |= mask & all | sign;
                pending.extend(needs(netlist, signal, *known));
            }
        }
        this
    }

    fn low_zeros(&self, signal: Signal) -> u32 {
        self.zeros[signal.index()]
    }

    /// For a sum, also the bits that only carry into a needed one.
    fn live(&self, signal: Signal) -> u32 {
        (self.varying[signal.index()] & self.needed[signal.index()]).count_ones()
    }
}

/// The bits of its operands that the bits `mask` of `signal` depend on.
fn needs(netlist: &Netlist, signal: Signal, mask: u128) -> Vec<(Signal, u128)> {
    let whole = |signal: Signal| (signal, !0);
    match &netlist.node(signal).op {
        Op::Shift(a, left @ 0..) => vec![(*a, mask.unbounded_shr(left.unsigned_abs()))],
        Op::Shift(a, left) => vec![(*a, mask.unbounded_shl(left.unsigned_abs()))],
        Op::Binary(Binary::Add | Binary::Sub | Binary::Mul, a, b) => {
            let carried = low_mask(128 - mask.leading_zeros());
            vec![(*a, carried), (*b, carried), (signal, carried)]
        }
        Op::Binary(Binary::Eq | Binary::Lt, a, b) => vec![whole(*a), whole(*b)],
        Op::Select(index, options) => {
            options.iter().map(|option| (*option, mask)).chain([whole(*index)]).collect()
        }
        Op::Concat(parts) => {
            let place = |rest: &mut u128, part: &Signal| {
                let own = *rest & low_mask(part.width());
                *rest = rest.unbounded_shr(part.width());
                Some((*part, own))
            };
            parts.iter().scan(mask, place).collect()
        }
        Op::Register { next, clocking, .. } => {
            clocking.conditions().map(whole).chain([(*next, mask)]).collect()
        }
        read @ Op::Read { memory, .. } => {
            let mut all = Vec::from_iter(read.operands().into_iter().map(whole));
            if let Contents::Ram(port) = netlist.memories()[*memory].contents {
                all.extend(
                    port.clocking.conditions().map(whole).chain([whole(port.address), (port.data, mask)]),
                );
            }
            all
        }
        bitwise => bitwise.operands().into_iter().map(|operand| (operand, mask)).collect(),
    }
}
