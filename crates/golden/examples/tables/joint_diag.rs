//! The joint diagonalisers, one noise level at a time, so that they can be compared with each other.

use systolica_golden::joint_diag::experiments::{Experiment, J4_AGREEMENT, Metric};

const J4_METHODS: [&str; 3] = ["/algorithm-1", "/algorithm-2", "/newton"];

fn group_of(experiment: &Experiment) -> &str {
    experiment.name.split_once('/').map_or(&experiment.name, |(group, _)| group)
}

pub fn groups() -> Vec<String> {
    let mut groups: Vec<_> = Experiment::all().iter().map(|experiment| group_of(experiment).into()).collect();
    groups.dedup();
    groups
}

pub fn misses(group: &str) -> Vec<String> {
    let (mut misses, mut indices) = (Vec::new(), Vec::new());
    for experiment in Experiment::all().iter().filter(|experiment| group_of(experiment) == group) {
        let metrics = experiment.simulate();
        misses.extend(metrics.misses().iter().map(|miss| format!("{}: {miss}", experiment.name)));
        if J4_METHODS.iter().any(|method| experiment.name.ends_with(method)) {
            indices.push(metrics.value(Metric::MeanIndex));
        }
    }
    if !indices.iter().all(|a| indices.iter().all(|b| a - b <= J4_AGREEMENT)) {
        misses.push(format!("the J4 methods disagree in mean index: {indices:.4?}"));
    }
    misses
}
