//! What a user asks of a model, in place of the default limit.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};
use systolica_cores::{Core, learning::LOSS_LIMIT_DB};

/// A measure of the model against floating point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Metric {
    /// The output's power over that of its error, in dB.
    Sqnr,
    /// The largest error, in output LSBs.
    Peak,
    /// For a core that learns, the dB that it loses against floating point at its task.
    Loss,
}

impl Metric {
    /// Its name in a goal.
    pub fn name(self) -> &'static str {
        match self {
            Self::Sqnr => "sqnr",
            Self::Peak => "peak",
            Self::Loss => "loss",
        }
    }

    /// `dB` or `LSB`.
    pub fn unit(self) -> &'static str {
        if self == Self::Peak { "LSB" } else { "dB" }
    }
}

/// A metric and the worst value that will do, written as `sqnr=60`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Goal {
    /// What is measured.
    pub metric: Metric,
    /// The least SQNR, or the most error or loss.
    pub limit: f64,
}

impl Goal {
    /// What a goal that was met on the user's signal asks on the core's own stimulus. An SQNR or a peak
    /// error goes with the signal's level, so only leave to lose more carries over.
    pub fn on_own_stimulus(self) -> Option<Self> {
        (self.metric == Metric::Loss && self.limit > LOSS_LIMIT_DB).then_some(self)
    }

    /// Why it cannot be asked of `core`, if it cannot.
    pub fn refusal(self, core: &dyn Core) -> Option<String> {
        (self.metric == Metric::Loss && core.judge().is_none()).then(|| {
            format!(
                "--goal loss is for a core that learns, and the {} does not; use sqnr=DB or peak=LSB",
                core.title()
            )
        })
    }

    /// By how much `figure` is better than the limit; negative if it misses.
    pub fn margin(self, figure: f64) -> f64 {
        let margin = if self.metric == Metric::Sqnr { figure - self.limit } else { self.limit - figure };
        if margin.is_nan() { f64::NEG_INFINITY } else { margin }
    }
}

impl fmt::Display for Goal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", self.metric.name(), self.limit)
    }
}

impl FromStr for Goal {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parsed = text.split_once('=').and_then(|(name, limit)| {
            let is_named = |metric: &Metric| metric.name().eq_ignore_ascii_case(name.trim());
            let metric = [Metric::Sqnr, Metric::Peak, Metric::Loss].into_iter().find(is_named)?;
            let limit = limit.trim().parse().ok().filter(|limit: &f64| limit.is_finite() && *limit > 0.0)?;
            Some(Self { metric, limit })
        });
        parsed.ok_or("write sqnr=DB, peak=LSB or loss=DB with a positive number, such as sqnr=60")
    }
}

impl TryFrom<String> for Goal {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl From<Goal> for String {
    fn from(goal: Goal) -> Self {
        goal.to_string()
    }
}
