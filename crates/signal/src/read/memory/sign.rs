//! Words with too few digits to reach the sign bit of their format.

use systolica_fixed::Format;

use crate::{Result, read::Table};

/// Warns of a column whose words may be the signed codes of a narrower format than the one in `formats`.
pub(super) fn warning(table: &dyn Table, formats: &[Format]) -> Result<Option<String>> {
    // Each column that is still in doubt, with the most bits that a word spells and all that are ever set.
    let signed = (0..formats.len()).filter(|&column| formats[column].is_signed());
    let mut narrow = Vec::from_iter(signed.map(|column| (column, 0, 0_u128)));
    let (mut rows, mut row) = (table.rows()?, vec![0.0; table.width()]);
    while !narrow.is_empty() && rows.read(&mut row)? {
        narrow.retain_mut(|(column, width, bits)| {
            rows.word(*column).is_some_and(|word| {
                (*width, *bits) = (word.width.max(*width), word.bits | *bits);
                *width < formats[*column].width()
            })
        });
    }
    let doubtful = narrow.into_iter().find(|&(_, width, bits)| width > 1 && bits >> (width - 1) == 1);
    Ok(doubtful.map(|(column, width, _)| {
        let format = formats[column];
        let place = if formats.len() > 1 { format!(" of channel {}", column + 1) } else { String::new() };
        let option = if format == formats[0] { "--in-format" } else { "--desired-format" };
        let snug = Format::new(true, width, format.frac_bits().min(width as i32 - 1));
        format!(
            "the words{place} have at most {width} bits, and some have the top one set, which {format} reads as positive; \
             if it is their sign, give a format of {width} bits, such as {option} {snug}; if not, pad them with zeros"
        )
    }))
}
