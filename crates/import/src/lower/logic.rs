//! What each of Yosys's combinational cells computes.

use systolica_netlist::Binary;

use super::words::{Bit, ONE, Words, ZERO, resized};
use crate::{flatten::Cell, json::Net};

impl Words {
    /// The output of `cell`, given the bits on each net; `None` for a kind that is not known.
    pub fn logic(
        &mut self,
        cell: &Cell,
        bit_of: &dyn Fn(Net) -> Bit,
        is_signed_output: bool,
    ) -> Option<Vec<Bit>> {
        let [a, b, select] =
            ["A", "B", "S"].map(|port| Vec::from_iter(cell.input(port).iter().map(|net| bit_of(*net))));
        let (a_signed, b_signed) = (cell.source.flag("A_SIGNED"), cell.source.flag("B_SIGNED"));
        let (width, signed) = (cell.output.len(), a_signed && (b_signed || b.is_empty()));
        let both = |width: usize| [&a, &b].map(|bits| resized(bits, width, signed));
        let ([x, y], longest) = (both(width), a.len().max(b.len()));
        let (wide_a, unknown) = (resized(&a, a.len().max(width), a_signed), self.unknown);

        let result = match cell.kind {
            "$pos" | "$buf" => x,
            "$not" => self.invert(&x),
            "$neg" => self.negate(&x),
            "$and" => self.bitwise(Binary::And, &x, &y),
            "$or" => self.bitwise(Binary::Or, &x, &y),
            "$xor" => self.bitwise(Binary::Xor, &x, &y),
            "$xnor" => {
                let differences = self.bitwise(Binary::Xor, &x, &y);
                self.invert(&differences)
            }
            "$add" => self.add(&x, &y, is_signed_output),
            "$sub" => self.subtract(&x, &y, is_signed_output),
            "$mul" => self.multiply(&x, &y, is_signed_output),
            "$div" | "$mod" => {
                let [x, y] = both(longest.max(width));
                let [quotient, remainder] = self.divide(&x, &y, signed);
                if cell.kind == "$div" { quotient } else { remainder }
            }
            "$pow" => self.power((&wide_a, a_signed), (&b, b_signed)),
            "$shl" | "$sshl" => self.shift_left(&wide_a[..width], &b, ZERO),
            "$sshr" if a_signed => self.shift_right(&wide_a, &b, width, wide_a[wide_a.len() - 1]),
            "$shr" | "$sshr" => self.shift_right(&wide_a, &b, width, ZERO),
            "$shift" => self.shift_either_way(&wide_a, (&b, b_signed), width, ZERO),
            "$shiftx" => self.shift_either_way(&a, (&b, b_signed), width, unknown),
            "$mux" => self.mux(select[0], &b, &a),
            // Yosys lists a case statement's items from the last to the first, so the first that matches wins.
            "$pmux" => select
                .iter()
                .zip(b.chunks(width))
                .fold(a, |others, (chosen, item)| self.mux(*chosen, item, &others)),
            "$eqx" | "$nex" => {
                let same = self.identical(cell, both(longest));
                vec![if cell.kind == "$eqx" { same } else { self.not(same) }]
            }
            kind => vec![self.test(kind, [&a, &b], both(longest), signed)?],
        };
        Some(resized(&result, width, false))
    }

    /// The cells that give one bit. `x` and `y` are `a` and `b` at one length.
    fn test(&mut self, kind: &str, [a, b]: [&[Bit]; 2], [x, y]: [Vec<Bit>; 2], signed: bool) -> Option<Bit> {
        let answer = match kind {
            "$reduce_and" => self.all(a),
            "$reduce_or" | "$reduce_bool" | "$logic_not" => self.any(a),
            "$reduce_xor" | "$reduce_xnor" => self.parity(a),
            "$logic_and" | "$logic_or" => {
                let [a, b] = [a, b].map(|bits| self.any(bits));
                if kind == "$logic_and" { self.and(a, b) } else { self.or(a, b) }
            }
            "$eq" | "$ne" => self.equal(&x, &y),
            "$lt" | "$ge" => self.less(&x, &y, signed),
            "$gt" | "$le" => self.less(&y, &x, signed),
            _ => return None,
        };
        let is_inverse = matches!(kind, "$logic_not" | "$reduce_xnor" | "$ne" | "$ge" | "$le");
        Some(if is_inverse { self.not(answer) } else { answer })
    }

    /// `===`. No driven signal is ever X or Z here, and one that is not driven is Z.
    fn identical(&mut self, cell: &Cell, [mut x, mut y]: [Vec<Bit>; 2]) -> Bit {
        for place in 0..x.len() {
            let [a, b] = ["A", "B"]
                .map(|port| cell.input(port).get(place).filter(|net| [Net::X, Net::Z].contains(net)));
            if a.is_some() || b.is_some() {
                (x[place], y[place]) = (ONE, Bit::Constant(a == b));
            }
        }
        self.equal(&x, &y)
    }

    /// To the right, or to the left by a negative amount.
    fn shift_either_way(
        &mut self,
        a: &[Bit],
        (amount, signed): (&[Bit], bool),
        width: usize,
        fill: Bit,
    ) -> Vec<Bit> {
        let right = self.shift_right(a, amount, width, fill);
        let Some(&sign) = amount.last().filter(|sign| signed && **sign != ZERO) else { return right };
        let padded = Vec::from_iter((0..width).map(|place| *a.get(place).unwrap_or(&fill)));
        let magnitude = self.negate(amount);
        let left = self.shift_left(&padded, &magnitude, fill);
        self.mux(sign, &left, &right)
    }
}
