//! A check that the quick tests and the long tables share.

use systolica_golden::lms::Filter;
use systolica_golden::lms::experiments::Experiment;

pub fn stays_non_negative(experiment: &Experiment, step: f64) -> bool {
    let mut settings = experiment.settings.clone();
    settings.step = step;
    (0..experiment.trials).all(|seed| {
        let trial = experiment.system.trial(seed);
        let mut filter = Filter::new(settings.clone());
        filter.prime(trial.preamble());
        trial.take(5000).all(|(x, d)| {
            filter.step(x, d);
            filter.weights().iter().all(|w| (0.0..1e3).contains(w))
        })
    })
}
