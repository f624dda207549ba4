use std::fmt;

use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};
use serde::Serialize;
use serde_json::{Map, Value, json};
use systolica_cores::{Claim, Figure};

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
    pub fn of_claim(name: &str, context: &str, claim: &Claim) -> Self {
        let (mut figures, mut words) = (Map::new(), Vec::new());
        for Figure { name, value, limit } in &claim.figures {
            figures.insert((*name).into(), (*value).into());
            figures.insert(format!("{name}_limit"), (*limit).into());
            let [value, limit] = [value, limit].map(|figure| (figure * 1e6).round() / 1e6);
            words.push(format!("{} {value} (limit {limit})", name.replace('_', " ")));
        }
        let pass = claim.figures.iter().all(|figure| figure.value <= figure.limit);
        Self::new(name, pass, format!("{context}: {}", words.join(", ")), figures.into())
    }
}

/// A level that was not checked.
#[derive(Clone, Debug, Serialize)]
pub struct Skipped {
    /// The name that its check would have.
    pub name: String,
    /// Why not, and how to have it checked.
    pub reason: String,
}

/// All that one verification found. It prints as a table.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// What was checked.
    pub checks: Vec<Check>,
    /// What was not.
    pub not_checked: Vec<Skipped>,
}

impl Report {
    /// Whether every check held.
    pub fn pass(&self) -> bool {
        self.checks.iter().all(|check| check.pass)
    }

    /// An object with `pass`, `checks` and `not_checked`.
    pub fn to_json(&self) -> Value {
        json!({ "pass": self.pass(), "checks": self.checks, "not_checked": self.not_checked })
    }

    /// JUnit XML, with a test case a check.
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
        self.not_checked.iter().for_each(|level| add(&level.name, TestCaseStatus::skipped(), &level.reason));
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
            writeln!(f, "--    {name:width$}  not checked: {reason}")?;
        }
        f.write_str(if self.pass() { "PASS" } else { "FAIL" })
    }
}
