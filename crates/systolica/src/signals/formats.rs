//! The format that keeps a file's signal.

use std::fmt;

use super::{directions::Direction, levels::Channel};
use crate::{Format, Formats};

const USUAL_BITS: u32 = 16;
const MOST_BITS: u32 = 32;
/// Whole numbers of up to this many bits are a converter's codes, and are kept as they are.
const CONVERTER_BITS: i32 = 24;

/// Standard deviations in LSBs, of a channel and of its bulk. At the first pair, rounding is 53 dB below the signal.
pub(super) const SERVED: [f64; 2] = [128.0, 2.0];
/// An echo is fainter than its source by nature, and rounding 41 dB below it leaves a filter sound.
pub(super) const SERVED_IN_A_FILTER: [f64; 2] = [32.0, 2.0];
/// Below this, rounding is within 23 dB of the signal.
const KEPT: [f64; 2] = [4.0, 0.5];
/// What a word that must grow gives the bulk of every channel.
const AMPLE: f64 = 512.0;
/// The LSBs that the weakest direction may have before the word grows for it: rounding is 29 dB below.
const SERVED_DIRECTION: f64 = 8.0;

impl Channel {
    fn spans(&self, format: Format, [deviation, bulk]: [f64; 2]) -> bool {
        let lsb = format.lsb();
        self.is_exact_in(format)
            || (self.lowest == self.highest && self.deviation == 0.0)
            || (self.deviation >= deviation * lsb && self.bulk >= bulk * lsb)
    }

    /// Whether results as large as the signal outlive rounding to `format`.
    pub fn shows_in(&self, format: Format) -> bool {
        self.spans(format, [KEPT[0], 0.0])
    }

    /// Whether the signal outlives rounding to `format`.
    pub fn is_kept_by(&self, format: Format) -> bool {
        self.spans(format, KEPT)
    }
}

impl Direction {
    fn spans(&self, channels: &[Channel], format: Format, least: f64) -> bool {
        self.deviation >= least * format.lsb() || channels.iter().all(|channel| channel.is_exact_in(format))
    }

    /// Whether it outlives rounding `channels` to `format`.
    pub fn is_kept_by(&self, channels: &[Channel], format: Format) -> bool {
        self.spans(channels, format, KEPT[0])
    }
}

/// A format, and why it is that one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Choice {
    pub format: Format,
    pub reason: Reason,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Reason {
    Own,
    Usual,
    Moved,
    Whole,
    Widened,
    WidenedForDirection,
}

impl fmt::Display for Choice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (format, bits) = (self.format, self.format.width());
        let cost =
            format_args!("{bits} bits in place of {USUAL_BITS} cost wider ports, memories and multipliers");
        match self.reason {
            Reason::Own => write!(f, "{format}, the file's own"),
            Reason::Usual => write!(f, "{format}, the 16-bit format that holds the file's values"),
            Reason::Moved => write!(
                f,
                "{format}, 16 bits in steps of 2^{} to suit the file's values; moving the point costs nothing",
                -format.frac_bits()
            ),
            Reason::Whole => write!(f, "{format}, which holds the file's whole numbers; {cost}"),
            Reason::Widened => {
                write!(f, "{format}, as fewer bits would round away the detail of a channel; {cost}")
            }
            Reason::WidenedForDirection => {
                write!(f, "{format}, as fewer bits would round away the weakest direction of a block; {cost}")
            }
        }
    }
}

/// The signed format of `width` bits with the most fraction bits that holds every channel.
fn filled(channels: &[Channel], width: u32) -> Option<Format> {
    let (lowest, highest) = Formats::INT_BITS.into_inner();
    let is_silent = channels.iter().all(|channel| channel.peak() == 0.0);
    (if is_silent { 1 } else { lowest }..=highest)
        .map(|int_bits| Format::signed(int_bits, width as i32 - int_bits))
        .find(|&format| channels.iter().all(|channel| channel.fits(format)))
}

/// Whether `format` leaves each channel the `least` LSBs. One that no word can keep is no reason to widen it.
fn serves(channels: &[Channel], format: Format, least: [f64; 2]) -> bool {
    let widest = filled(channels, MOST_BITS).unwrap_or(format);
    channels.iter().all(|channel| channel.spans(format, least) || !channel.is_kept_by(widest))
}

/// The usual 16-bit format, whose point lies inside the word, if that leaves each channel the `least` LSBs; else [`snug`].
pub(super) fn choose(channels: &[Channel], least: [f64; 2]) -> Option<Choice> {
    let int_bits = filled(channels, USUAL_BITS)?.int_bits().max(1);
    let format = Format::signed(int_bits, USUAL_BITS as i32 - int_bits);
    let is_usual = format.frac_bits() >= 0 && serves(channels, format, least);
    if is_usual { Some(Choice { format, reason: Reason::Usual }) } else { snug(channels) }
}

/// As [`choose`], with more fraction bits if the `weakest` direction needs them and some word keeps it.
pub(super) fn choose_with(channels: &[Channel], weakest: Option<&Direction>) -> Option<Choice> {
    let (choice, widest) = (choose(channels, SERVED)?, filled(channels, MOST_BITS)?);
    let Some(weakest) = weakest.filter(|weakest| {
        !weakest.spans(channels, choice.format, SERVED_DIRECTION) && weakest.is_kept_by(channels, widest)
    }) else {
        return Some(choice);
    };
    let mut wider = (choice.format.width()..MOST_BITS).filter_map(|width| filled(channels, width));
    let format = wider.find(|&format| weakest.spans(channels, format, SERVED[0])).unwrap_or(widest);
    let reason = if format.width() > USUAL_BITS { Reason::WidenedForDirection } else { Reason::Moved };
    Some(Choice { format, reason })
}

/// The narrowest format from 16 bits up that serves, with no bit to spare at the top.
/// `None` if the values are too large for any.
pub(super) fn snug(channels: &[Channel]) -> Option<Choice> {
    let (short, widest) = (filled(channels, USUAL_BITS)?, filled(channels, MOST_BITS)?);
    let exact_bits = channels.iter().map(|channel| channel.exact_bits).max()?;
    if (short.frac_bits() + 1..=0).contains(&exact_bits) && widest.int_bits() <= CONVERTER_BITS {
        return Some(Choice { format: Format::signed(widest.int_bits(), 0), reason: Reason::Whole });
    }
    if serves(channels, short, SERVED) {
        let is_inside = short.int_bits() >= 1 && short.frac_bits() >= 0;
        return Some(Choice { format: short, reason: if is_inside { Reason::Usual } else { Reason::Moved } });
    }
    let mut wider = (USUAL_BITS..MOST_BITS).filter_map(|width| filled(channels, width));
    let format = wider.find(|&format| serves(channels, format, [AMPLE; 2]));
    Some(Choice { format: format.unwrap_or(widest), reason: Reason::Widened })
}
