//! Whether the input formats round away what an adaptive filter should leave in `e`.

use super::{Error, Table, levels::Channel, resolution::RESOLVED};
use crate::{Design, Format};

/// Rounding with this share of the power of `e` spoils it.
const LARGE_PART: f64 = 0.25;
/// The share that the remedy aims at.
const SMALL_PART: f64 = 1e-4;
/// An error is still dying away if its last quarter has under this share of the power of the one before.
const SETTLED: f64 = 0.6;
const MOST_OPERAND_BITS: u32 = 32;

/// Runs the floating-point filter on the file's values as they are, unless `formats`, one a column, hold them all.
pub(super) fn warning(table: &Table, design: &Design, formats: &[Format]) -> Result<Option<String>, Error> {
    let Design::Lms(options) = design else { return Ok(None) };
    let lanes = || table.channels.iter().zip(formats);
    let (rows, [x_lanes, parts]) = (table.source.rows(), options.columns());
    if rows < 4 || lanes().all(|(channel, &format)| channel.is_exact_in(format)) {
        return Ok(None);
    }
    let core = design.build()?;
    let (mut filter, mut row, mut quarters) = (core.golden(), 0, [0.0; 4]);
    table.replay(options.has_control(), &mut |beat| {
        let power: f64 = filter.process(beat)[parts..].iter().map(|e| e * e).sum();
        quarters[(4 * row / rows) as usize] += power * 4.0 / rows as f64;
        row += 1;
    })?;
    let [.., earlier, left] = quarters;

    // The power in `e` of noise with this deviation in each lane: that of `x` passes through the weights.
    let gain: f64 =
        filter.weights().iter().map(|weight| weight * weight).sum::<f64>() * (parts as f64 / x_lanes as f64);
    let in_error = |deviation: fn(&Channel, Format) -> f64| -> f64 {
        let powers = lanes().map(|(channel, &format)| deviation(channel, format).powi(2));
        powers.enumerate().map(|(lane, power)| if lane < x_lanes { gain * power } else { power }).sum()
    };
    let own = in_error(|channel, _| match channel.peak() {
        0.0 => 0.0,
        peak => channel.resolution.noise(peak, channel.deviation),
    });
    let rounding = in_error(
        |channel, format| if channel.is_exact_in(format) { 0.0 } else { format.lsb() / 12_f64.sqrt() },
    );
    let is_signal = left > RESOLVED * own && left > SETTLED * earlier;
    let (x, d) = (formats[0], formats[x_lanes]);
    // The error's operand has one integer bit more than `d`.
    let operand_bits = x.width().max(d.width()) + 1;
    if !(is_signal && rounding > LARGE_PART * left && operand_bits < MOST_OPERAND_BITS) {
        return Ok(None);
    }

    let more = (rounding / left / SMALL_PART).log(4.0).ceil() as u32;
    let more = more.min(MOST_OPERAND_BITS - operand_bits);
    let finer = |format: Format| {
        Format::new(format.is_signed(), format.width() + more, format.frac_bits() + more as i32)
    };
    let desired = if x == d { String::new() } else { format!(" --desired-format {}", finer(d)) };
    Ok(Some(format!(
        "warning: rounding the input adds an rms of {:.1e} to e, against the {:.1e} that floating point leaves there; \
         if that is your signal, give --in-format {}{desired} --operand-bits {}",
        rounding.sqrt(),
        left.sqrt(),
        finer(x),
        (operand_bits + more).max(options.operand_bits)
    )))
}
