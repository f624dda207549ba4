//! How a program that separates a block scales its sources, and shows their mixing matrix.

use systolica_engine::{Expression, Matrix, Program, Scaled, name};

/// Lowers the integer `level` to the power of two at which `sources`, of up to `int_bits`, fit the output.
/// So they keep their own level, or drop by one that fits every block so far.
pub(crate) fn lower_to_fit(p: &mut Program, level: Matrix, sources: Expression, int_bits: i32) {
    let (room, output_bits) = (p.integers(1), p.hardware.output.format.int_bits());
    name!(p, room);
    p.unless_short(|p| {
        p.measure(room, sources);
        p.set(room, -room.value() + f64::from(output_bits.min(int_bits) - 1));
        p.keep_at_most(level, room);
    });
}

/// `columns` take the sources to a white sample, before they are scaled by any `level`.
pub(crate) fn publish_mixing(
    p: &mut Program,
    dewhitener: Scaled,
    columns: Matrix,
    level: Option<Matrix>,
    mean: Matrix,
) {
    let mixing = p.scaled("mixing", columns.rows, columns.columns);
    p.set_scaled(mixing, dewhitener.mantissa * columns, &[dewhitener.exponent]);
    if let Some(level) = level {
        p.set(mixing.exponent, mixing.exponent - level);
    }
    p.publish_mixing(mixing, mean);
}
