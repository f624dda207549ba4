//! What cutting the exponential's series short costs (eqs. 9 to 11).

use systolica_golden::{
    Matrix,
    stiefel::{Exponential, truncation_bound, truncation_estimate, truncation_remainder},
};

use super::{Measured, check, decades};
use crate::{Findings, Table};

/// The angle of a step at the cap.
const CAP: f64 = 0.5;

/// How far a polynomial of `terms` misses a turn by `angle`.
fn error(terms: usize, angle: f64) -> f64 {
    let (generator, w) = (Matrix::from_row_slice(2, 2, &[0.0, -angle, angle, 0.0]), Matrix::identity(2, 1));
    (Exponential::Polynomial { terms }.apply(&generator, &w) - Exponential::Exact.apply(&generator, &w))
        .norm()
}

fn bound(terms: usize, angle: f64) -> f64 {
    truncation_bound(terms, angle).unwrap_or(f64::INFINITY)
}

pub(super) fn run(findings: &mut Findings) {
    // The paper's example, to a unit in its last digit.
    let printed = |key: &str, value, printed: f64| Measured {
        key: key.to_owned(),
        value,
        bounds: printed - 1e-16..=printed + 1e-16,
    };
    let figures = [
        printed("remainder", truncation_remainder(5, 0.01), 8.347e-13),
        printed("bound", bound(5, 0.01), 8.519e-13),
        printed("estimate", truncation_estimate(5, 0.01), 8.473e-13),
        Measured { key: "float_error".into(), value: error(5, 0.01), bounds: 0.0..=8.347e-13 },
    ];
    findings.report.checks.push(check("truncation", &figures));

    let curve = |heading: &str, of: fn(usize, f64) -> f64| {
        (format!("log10_{heading}"), (2..=12).map(|terms| decades(of(terms, CAP))).collect())
    };
    let columns = vec![
        ("terms".to_owned(), (2..=12).map(f64::from).collect()),
        curve("remainder_theory", truncation_remainder),
        curve("bound_theory", bound),
        curve("estimate_theory", truncation_estimate),
        curve("error_float", error),
    ];
    findings.tables.push(Table { name: "truncation".into(), columns });
}
