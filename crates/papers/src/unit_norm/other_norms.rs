//! The paper's source extraction under the L1 and L∞ norms. It gives no figures for them, so the core is
//! held to floating point on the same samples, and the normalised rule to its norm.

use systolica_cores::{
    Design,
    unit_norm::{Norm, Rule},
};
use systolica_golden::unit_norm::{
    self as golden,
    experiments::{EIGENVECTORS, Experiment},
};
use systolica_runner::{CallerError, Check};

use super::{
    Case, ETA_DB, GAP_DB, INPUT, at_most, check, codes, dot, through_circuit, weight_format, weights,
};
use crate::decibels;

const TRIALS: u64 = 25;

pub(super) fn run(seed: u64) -> Result<Vec<Check>, CallerError> {
    let norms = [(Norm::L1, golden::Norm::L1), (Norm::Linf, golden::Norm::LInfinity)];
    let pairs =
        [Rule::Normalized, Rule::Tangent].into_iter().flat_map(|rule| norms.map(|norms| (rule, norms)));
    pairs.map(|(rule, norms)| rerun(rule, norms, seed)).collect()
}

fn rerun(rule: Rule, (norm, measure): (Norm, golden::Norm), seed: u64) -> Result<Check, CallerError> {
    let Case { experiment, mut options, first_seed, name } =
        Case::new(&format!("{rule}-{norm}"), rule, Experiment::minimum_kurtosis(rule.into()), seed);
    // Each trial's mean leak and norm at the end, in floating and in fixed point.
    let (mut ends, mut differences) = ([(); 4].map(|()| Vec::new()), 0);
    for number in 0..TRIALS {
        let trial = || experiment.source.trial(first_seed.wrapping_add(number));
        (options.norm, options.init) =
            (norm, measure.normalized_update(&trial().initial_weights(), &[0.0; 3]));
        let core = Design::UnitNorm(options.clone()).build()?;
        let (mut reference, mut model, format) = (core.golden(), core.model(), weight_format(&*core)?);
        let mut means = [0.0; 4];
        for (left, x) in (0..experiment.samples).rev().zip(codes(trial())) {
            reference.process(&x.map(|code| INPUT.to_f64(code)));
            model.process(&x, &mut [0]);
            if left < experiment.steady_samples {
                let both = [
                    reference.weights().try_into().unwrap_or([f64::NAN; 3]),
                    weights(format, model.learnt()),
                ];
                let leaks =
                    both.map(|w| dot(&w, &w) / dot(&w, &EIGENVECTORS[experiment.target]).powi(2) - 1.0);
                for (mean, value) in
                    means.iter_mut().zip(leaks.into_iter().chain(both.map(|w| measure.length(&w))))
                {
                    *mean += value / experiment.steady_samples as f64;
                }
            }
        }
        ends.iter_mut().zip(means).for_each(|(end, mean)| end.push(mean));
        if number == 0 {
            differences = through_circuit(&*core, trial(), experiment.samples, |_, _| {})?.0;
        }
    }
    let [float_leak, fixed_leak, float_norm, fixed_norm] = ends.map(|mut values| {
        values.sort_by(f64::total_cmp);
        values[values.len() / 2]
    });
    let (rho, slack) = (decibels(float_leak), 10_f64.powf(ETA_DB / 20.0) / 2.0);
    let held = if rule == Rule::Normalized { 1.0 } else { float_norm };
    let figures = [
        ("rho_db".into(), decibels(fixed_leak), rho - GAP_DB..=rho + GAP_DB),
        ("norm".into(), fixed_norm, held - slack..=held + slack),
        ("circuit_differences".into(), differences as f64, at_most(0.0)),
    ];
    Ok(check(&name, &figures))
}
