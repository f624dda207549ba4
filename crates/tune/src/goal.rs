use std::{fmt, str::FromStr};

/// A measure of the model against floating point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Metric {
    /// The output's power over that of its error, in dB.
    Sqnr,
    /// The largest error, in output LSBs.
    Peak,
    /// For a core that learns, the dB by which its residual error is above floating point's own.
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
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Goal {
    /// What is measured.
    pub metric: Metric,
    /// The least SQNR, or the most error or loss.
    pub limit: f64,
}

impl Goal {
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
