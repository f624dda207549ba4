//! What the input formats do to a file's channels.

use super::{directions::Direction, formats, levels::Channel};
use crate::Format;

/// The channels that one option gives a format to.
pub(super) struct Group<'a> {
    pub option: &'static str,
    pub format: Format,
    pub channels: &'a [Channel],
    pub weakest: Option<&'a Direction>,
    /// The number of the first among the chosen columns, unless all columns are one channel.
    pub first_column: Option<usize>,
}

impl Group<'_> {
    pub fn fits(&self) -> bool {
        self.channels.iter().all(|channel| channel.fits(self.format))
    }

    /// Whether a channel that varies comes out as a constant, or all that there is as zeros.
    pub fn flattens_a_channel(&self) -> bool {
        self.channels.iter().any(|channel| {
            let [low, high] = [channel.lowest, channel.highest].map(|value| self.format.clipped_code(value));
            let varies = channel.lowest < channel.highest;
            // A constant has a deviation only where it is all the signal that there is.
            low == high && (varies || (low == 0 && channel.deviation > 0.0))
        })
    }

    /// The option that would hold and keep every channel, if any would.
    pub fn better_option(&self) -> Option<String> {
        let format = formats::choose_with(self.channels, self.weakest)?.format;
        let keeps = self.channels.iter().all(|channel| channel.is_kept_by(format));
        keeps.then(|| format!("--{} {format}", self.option))
    }

    /// Warns if results in the units of these channels are rounded away by `output`.
    pub fn output_warning(&self, output: Format) -> Option<String> {
        let largest = self.channels.iter().max_by(|a, b| a.deviation.total_cmp(&b.deviation))?;
        (!largest.shows_in(output)).then(|| {
            format!(
                "warning: {output} rounds the results away: its step is {:.1e}, against a variation of {:.1e}; leave out --out-format, or give it {} fraction bits",
                output.lsb(),
                largest.deviation,
                self.format.frac_bits()
            )
        })
    }

    fn remedy(option: Option<String>) -> String {
        option.map_or_else(
            || "no format of 32 bits keeps it all, so take off offsets, bring the channels to one scale, or leave one out with --columns".into(),
            |option| format!("give {option}"),
        )
    }

    /// Warns if a block's weakest direction is rounded away.
    pub fn direction_warning(&self) -> Option<String> {
        let Self { format, channels, .. } = *self;
        let lost = self.weakest.filter(|weakest| !weakest.is_kept_by(channels, format))?;
        let is_curable = lost.is_kept_by(channels, formats::choose_with(channels, self.weakest)?.format);
        Some(format!(
            "warning: {format} rounds away the weakest principal direction of rows {} to {}: its step is {:.1e}, against a variation of {:.1e}; {}",
            lost.rows.start(),
            lost.rows.end(),
            format.lsb(),
            lost.deviation,
            Self::remedy(self.better_option().filter(|_| is_curable))
        ))
    }

    /// Warns if a channel is rounded away.
    pub fn warning(&self) -> Option<String> {
        let format = self.format;
        let lost =
            Vec::from_iter((0..).zip(self.channels).filter(|(_, channel)| !channel.is_kept_by(format)));
        let least = lost.iter().map(|(_, channel)| channel.bulk).reduce(f64::min)?;
        let what = self.first_column.map_or("the signal".into(), |first| {
            let numbers = Vec::from_iter(lost.iter().map(|(k, _)| (first + k).to_string()));
            format!("channel{} {}", if lost.len() == 1 { "" } else { "s" }, numbers.join(", "))
        });
        let remedy = Self::remedy(self.better_option());
        Some(format!(
            "warning: {format} rounds {what} away: its step is {:.1e}, against a variation of {least:.1e}; {remedy}",
            format.lsb()
        ))
    }
}
