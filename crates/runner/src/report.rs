//! Checks and their verdict, as a table, JSON and JUnit.

use std::fmt;

use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};
use serde::Serialize;
use serde_json::{Map, Value, json};
use systolica_cores::{Claim, Figure, learning::Summary};

/// One comparison and its verdict.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Check {
    /// A short name that scripts can rely on.
    pub name: String,
    /// Whether it held.
    pub pass: bool,
    /// What was found, in words.
    pub detail: String,
    /// What was measured.
    #[serde(flatten)]
    pub figures: Map<String, Value>,
}

impl Check {
    /// `figures` is a JSON object.
    pub fn new(name: &str, pass: bool, detail: String, figures: Value) -> Self {
        let figures = if let Value::Object(figures) = figures { figures } else { Map::new() };
        Self { name: name.to_owned(), pass, detail, figures }
    }

    /// A check that holds if no figure of `claim` is over its limit. `context` says how it was measured.
    /// A figure with no limit is left out of the words.
    pub fn of_claim(name: &str, context: &str, claim: &Claim) -> Self {
        let (mut figures, mut words) = (Map::new(), Vec::new());
        for Figure { name, value, limit } in &claim.figures {
            // JSON has no infinity.
            figures.insert((*name).into(), value.min(f64::MAX).into());
            figures.insert(format!("{name}_limit"), limit.min(f64::MAX).into());
            let [value, limit] = [value, limit].map(|figure| (figure * 1e6).round() / 1e6 + 0.0);
            let name = name
                .strip_suffix("_db")
                .map_or(format!("{name} {value}"), |name| format!("{name} {value:.3} dB"));
            words.extend(limit.is_finite().then(|| format!("{} (limit {limit})", name.replace('_', " "))));
        }
        let pass = claim.figures.iter().all(|figure| figure.value <= figure.limit);
        Self::new(name, pass, format!("{context}: {}", words.join(", ")), figures.into())
    }
}

/// The figures of `summary`, with a count as a whole number.
pub fn figures_json(summary: &Summary) -> Map<String, Value> {
    let entry = |&(name, value): &(&str, f64)| {
        (name.to_owned(), if name.starts_with("blocks") { (value as u64).into() } else { value.into() })
    };
    summary.figures.iter().map(entry).collect()
}

/// A level that was not checked.
#[derive(Clone, Debug, Serialize)]
pub struct Skipped {
    /// The name that its check would have.
    pub name: String,
    /// Why not, and how to have it checked.
    pub reason: String,
}

/// How a verification came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// Every check held, and none that is needed is missing.
    Pass,
    /// A check failed.
    Fail,
    /// No check failed, but one that is needed could not be made.
    Inconclusive,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Pass => "PASS",
            Self::Fail => "FAIL",
            Self::Inconclusive => "INCONCLUSIVE",
        })
    }
}

/// All that one verification found. It prints as a table.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// What was checked.
    pub checks: Vec<Check>,
    /// What was not.
    pub not_checked: Vec<Skipped>,
    /// The names among those that there is no pass without.
    pub needed: Vec<String>,
    /// Whether the model did its job on this input, and all else that the user should be warned of.
    pub summary: Summary,
    /// Whether no simulator ran the Verilog of a core.
    pub ran_no_verilog: bool,
}

impl Report {
    /// Lists a check that could not be made, and without which there is no pass.
    pub fn leave_open(&mut self, name: &str, reason: String) {
        self.not_checked.push(Skipped { name: name.into(), reason });
        self.needed.push(name.into());
    }

    /// How it came out.
    pub fn verdict(&self) -> Verdict {
        match self.checks.iter().all(|check| check.pass) {
            false => Verdict::Fail,
            true if self.needed.is_empty() => Verdict::Pass,
            true => Verdict::Inconclusive,
        }
    }

    /// Whether the verdict is a pass.
    pub fn pass(&self) -> bool {
        self.verdict() == Verdict::Pass
    }

    /// What the verdict does not cover; empty if it covers all.
    pub fn caveat(&self) -> String {
        let open =
            (!self.needed.is_empty()).then(|| format!("{} could not be checked", self.needed.join(" and ")));
        let verilog = self.ran_no_verilog.then(|| "no Verilog was run".to_owned());
        Vec::from_iter(open.into_iter().chain(verilog)).join("; ")
    }

    /// An object with `pass`, `verdict`, `checks`, `not_checked`, `warnings` and the summary's figures.
    pub fn to_json(&self) -> Value {
        let mut json = json!({
            "pass": self.pass(), "verdict": self.verdict(), "caveat": self.caveat(), "checks": self.checks,
            "not_checked": self.not_checked, "warnings": self.summary.warnings,
        });
        json.as_object_mut().expect("an object").extend(figures_json(&self.summary));
        json
    }

    /// JUnit XML, with a test case a check. One that is needed and could not be made is an error.
    pub fn to_junit(&self, suite_name: &str) -> Result<String, impl std::error::Error + Send + Sync + use<>> {
        let mut suite = TestSuite::new(suite_name);
        let mut add = |name: &str, mut status: TestCaseStatus, text: &str| {
            status.set_message(text);
            let mut case = TestCase::new(name, status);
            case.set_classname(suite_name).set_system_out(text);
            suite.add_test_case(case);
        };
        for Check { name, pass, detail, .. } in &self.checks {
            add(
                name,
                if *pass {
                    TestCaseStatus::success()
                } else {
                    TestCaseStatus::non_success(NonSuccessKind::Failure)
                },
                detail,
            );
        }
        for Skipped { name, reason } in &self.not_checked {
            match self.needed.contains(name) {
                true => add(
                    name,
                    TestCaseStatus::non_success(NonSuccessKind::Error),
                    &format!("{}: {reason}", Verdict::Inconclusive),
                ),
                false => add(name, TestCaseStatus::skipped(), reason),
            }
        }
        if !self.summary.warnings.is_empty() {
            suite.set_system_err(String::from_iter(
                self.summary.warnings.iter().map(|text| format!("warning: {text}\n")),
            ));
        }
        let mut report = quick_junit::Report::new("systolica");
        report.add_test_suite(suite);
        report.to_string()
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = self.checks.iter().map(|check| check.name.len()).fold("verilator".len(), usize::max);
        for Check { name, pass, detail, .. } in &self.checks {
            writeln!(f, "{}  {name:width$}  {detail}", if *pass { "ok  " } else { "FAIL" })?;
        }
        for Skipped { name, reason } in &self.not_checked {
            writeln!(
                f,
                "{}    {name:width$}  not checked: {reason}",
                if self.needed.contains(name) { "??" } else { "--" }
            )?;
        }
        if !self.summary.headline.is_empty() {
            writeln!(f, "      {:width$}  {}", "result", self.summary.headline)?;
        }
        match self.caveat().as_str() {
            "" => write!(f, "{}", self.verdict()),
            caveat => write!(f, "{} ({caveat})", self.verdict()),
        }
    }
}
