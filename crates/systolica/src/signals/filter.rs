//! The formats and defaults of an adaptive filter, whose `x` and `d` may be on different scales.

use super::{
    Error, Table,
    formats::{self, Choice, Reason},
    levels::Channel,
};
use crate::lms;

impl Table {
    /// As [`Table::fit`]. The table has a column for each lane.
    pub(super) fn fit_filter(&self, options: &mut lms::Options) -> Result<Vec<String>, Error> {
        let (mut notes, mut snug) = (Vec::new(), None);
        if let (None, &[x, .., d]) = (options.formats.in_format, self.source.column_formats()) {
            options.formats.in_format = Some(x);
            notes.push(format!("the input format is {}", Choice { format: x, reason: Reason::Own }));
            if options.desired_format.is_none() {
                options.desired_format = Some(d);
                notes.push(format!("--desired-format is {}", Choice { format: d, reason: Reason::Own }));
            }
        } else if options.formats.in_format.is_none() {
            let (x, d) = self.channels.split_at(options.columns()[0]);
            let has_desired = options.desired_format.is_some();
            let channels = if has_desired { x } else { &self.channels };
            let shared = self.own_choice().or_else(|| formats::choose(channels, formats::SERVED_IN_A_FILTER));
            let shared = shared.ok_or_else(|| self.too_large())?;
            let keeps_all = shared.reason != Reason::Widened
                && self.channels.iter().all(|channel| channel.is_kept_by(shared.format));
            let [x, d] = self.snug_pair(x, d).filter(|_| !has_desired).unwrap_or([shared; 2]);
            let [x, d] = if keeps_all {
                snug = Some([x.format, options.desired_format.unwrap_or(d.format)]);
                [shared; 2]
            } else {
                [x, d]
            };
            options.formats.in_format = Some(x.format);
            notes.push(format!("the input format is {x}"));
            if d.format != x.format {
                options.desired_format = Some(d.format);
                notes.push(format!("d is on another scale than x, so --desired-format is {d}"));
            }
        }
        let has_control = options.has_control();
        let replay = |take: &mut dyn FnMut(&[f64])| self.replay(has_control, take);
        let before = options.formats.in_format;
        let fitted = options.fit_to(self.source.rows(), &replay, snug)?;
        if options.formats.in_format != before {
            notes.clear();
        }
        Ok([notes, fitted].concat())
    }

    /// A format that each of `x` and `d` just fits; the same one if that wastes no more than a bit.
    fn snug_pair(&self, x: &[Channel], d: &[Channel]) -> Option<[Choice; 2]> {
        let (pair, both) = ([formats::snug(x)?, formats::snug(d)?], formats::snug(&self.channels)?);
        let is_alike = pair.iter().all(|own| both.format.int_bits() - own.format.int_bits() <= 1);
        Some(if is_alike { [both; 2] } else { pair })
    }
}
