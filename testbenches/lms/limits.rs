//! Inputs and steps that drive the weights to their limits.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use systolica::learning::registers::Flag;

use super::{RULES, assert_circuit_equals_model, lms, modelled};

#[test]
fn silence_moves_nothing() {
    for rule in RULES {
        let core = lms(&format!("--rule {rule} --taps 3"));
        assert_eq!(modelled(core.as_ref(), &[0; 2000]), (vec![0; 2000], modelled(core.as_ref(), &[]).1));
    }
}

#[test]
fn a_weight_out_of_reach_stops_at_the_limit() {
    for (rule, d) in RULES.map(|rule| (rule, 30_000)).into_iter().chain([("lms", -30_000), ("nlms", -30_000)])
    {
        // A constant that only a weight of 7.5 could follow.
        let step = if ["lms", "nnlms", "nnlms-exponential"].contains(&rule) { 0.25 } else { 0.01 };
        let (core, input) = (lms(&format!("--rule {rule} --taps 1 --step {step}")), [4000, d].repeat(4000));
        let ((output, learnt), format) =
            (modelled(core.as_ref(), &input), core.learning().unwrap().weight_format);
        assert_eq!(learnt.weights, [if d > 0 { format.max_code() } else { format.min_code() }], "{rule}");
        assert_eq!(learnt.status, Flag::Saturated.mask());
        assert!(output.iter().step_by(2).map(|y| y * d.signum()).is_sorted(), "{rule} wrapped");
        assert_circuit_equals_model(core.as_ref(), &input);
    }
}

#[test]
fn a_far_too_large_step_on_full_scale_noise_saturates_and_never_wraps() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let input: Vec<i128> = (0..2000).map(|_| rng.random_range(-32_768..32_768)).collect();
    for rule in RULES {
        let core = lms(&format!("--rule {rule} --taps 4 --step 100"));
        assert!(core.notes()[0].starts_with("warning"));
        let (mut model, mut result, format) = (core.model(), [0; 2], core.learning().unwrap().weight_format);
        for n in 3..input.len() / 2 {
            model.process(&input[2 * n..][..2], &mut result);
            let weights = model.learnt().unwrap().weights;
            assert!(!rule.starts_with("nn") || weights.iter().all(|&weight| weight > 0));
            let y: f64 = (0..4)
                .filter(|k| n - k >= 3)
                .map(|k| format.to_f64(weights[k]) * input[2 * (n - k)] as f64)
                .sum();
            assert!((result[0] as f64 - y).abs() < 5.0 && result[0] + result[1] == input[2 * n + 1]);
        }
        assert_eq!(model.learnt().unwrap().status, Flag::Saturated.mask(), "{rule}");
        assert_circuit_equals_model(core.as_ref(), &input);
    }
}

#[test]
fn a_weight_at_the_floor_recovers() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    for rule in &RULES[2..] {
        let core = lms(&format!("--rule {rule} --taps 2"));
        let (mut model, learning) = (core.model(), core.learning().unwrap());
        for (gain, expected) in [(-0.6, 0.0..0.01), (0.6, 0.55..0.65)] {
            for _ in 0..12_000 {
                let x = rng.random_range(-20_000..20_000);
                model.process(&[x, (gain * x as f64) as i128], &mut [0; 2]);
            }
            let weight = model.learnt().unwrap().values(&learning)[0];
            assert!(weight >= 1.0 / 256.0 && expected.contains(&weight), "{rule}: {weight}");
        }
    }
}
