//! `NAME.h`: the formats of the streams and the map of the registers, as C macros.

use std::fmt::Write;

use super::{registers, signature};
use crate::{Format, Side, Subject};

const SAMPLES: &str = "\
A beat is LANES lanes of LANE_BYTES each, little-endian, the first at the lowest address.
   A lane's low BITS are a sample times 2^FRAC_BITS. The bits above them are ignored at
   the input, and extend the sign, or are 0, at the output.";

pub(super) fn text(subject: &Subject) -> String {
    let (core, top) = (subject.core, &subject.top);
    let prefix = top.as_str().to_uppercase();
    let mut text = format!("/* The samples and registers of {top}, for C. {}. */\n", signature());
    // The outer guard keeps the name's case, so that a second core's header is never passed over in silence.
    text += &format!(
        "#ifndef Systolica_{top}_H\n#define Systolica_{top}_H\n#ifdef {prefix}_REGISTERS_H\n\
         #error \"another core's name differs from {top} only in case; generate one with another --name\"\n\
         #endif\n#define {prefix}_REGISTERS_H\n\n/* {SAMPLES} */\n"
    );
    let formats = core.input_formats();
    text += &stream(&format!("{prefix}_IN"), core.input(), formats[0]);
    if let Some(lane) = formats.iter().position(|format| *format != formats[0]) {
        _ = writeln!(text, "/* From this lane on, the input has a format of its own. */");
        _ = writeln!(text, "#define {prefix}_DESIRED_LANE {lane}u");
        text += &sample(&format!("{prefix}_DESIRED"), formats[lane]);
    }
    text += &stream(&format!("{prefix}_OUT"), core.output(), core.output().format);
    text.extend(core.learning().map(|learning| registers::c_macros(&prefix, &learning)));
    text + "\n#endif\n"
}

fn stream(prefix: &str, side: Side, format: Format) -> String {
    let lane_bytes = side.lane_bits() as usize / 8;
    let sizes = [
        ("LANES", side.lanes),
        ("LANE_BYTES", lane_bytes),
        ("BEAT_BYTES", side.lanes * lane_bytes),
        ("FRAME_BEATS", side.beats_per_frame),
        ("FRAME_BYTES", side.frame_len() * lane_bytes),
    ];
    sizes.map(|(name, size)| format!("#define {prefix}_{name} {size}u\n")).concat() + &sample(prefix, format)
}

fn sample(prefix: &str, format: Format) -> String {
    format!(
        "#define {prefix}_BITS {}u /* {format} */\n#define {prefix}_FRAC_BITS ({})\n#define {prefix}_SIGNED {}\n",
        format.width(),
        format.frac_bits(),
        u8::from(format.is_signed())
    )
}
