//! The largest steps at which delayed NNLMS keeps its weights non-negative.

use systolica_golden::lms::DelayForm;
use systolica_golden::lms::experiments::Experiment;

use crate::non_negative::stays_non_negative;

/// Tries one grid point below each limit.
///
/// Only the safe side is checked. A limit is set by the single worst trial, and two grid points above
/// it as few as 1 % of trials go negative, so whether 100 of them find one depends on the seeds.
pub fn misses() -> Vec<String> {
    const GRID: [f64; 9] = [0.005, 0.007, 0.01, 0.015, 0.02, 0.03, 0.04, 0.05, 0.07];
    // Zero stands for a limit below the grid.
    let rows = [
        ("E1", DelayForm::A, [0.05, 0.04, 0.05, 0.04, 0.04]),
        ("E3", DelayForm::A, [0.03, 0.02, 0.03, 0.02, 0.02]),
        ("E1", DelayForm::B, [0.05, 0.015, 0.015, 0.01, 0.007]),
        ("E3", DelayForm::B, [0.03, 0.007, 0.007, 0.005, 0.0]),
    ];
    let mut misses = Vec::new();
    for (name, form, limits) in rows {
        for (delay, limit) in [0, 4, 8, 16, 32].into_iter().zip(limits) {
            let mut experiment = Experiment::named(name).unwrap();
            (experiment.settings.delay, experiment.settings.delay_form) = (delay, form);
            let Some(step) = GRID.into_iter().rfind(|&step| step < limit) else { continue };
            if !stays_non_negative(&experiment, step) {
                misses.push(format!("{name}, form {form:?}, delay {delay}: step {step} is not safe"));
            }
        }
    }
    misses
}
