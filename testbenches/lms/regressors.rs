//! Any vector in place of the delay line.

use systolica::Settings;
use systolica_cores::Coverage;

use super::{RULES, lms, modelled};
use crate::{support::assert_verifies, waveforms::waveform};

#[test]
fn every_rule_and_fold_verifies() {
    let rules =
        RULES.into_iter().chain(["nlms --complex", "lms --complex --control", "nlms --in-format I1F23"]);
    for (rule, (taps, pes)) in
        rules.cycle().zip([(1, 1), (4, 4), (7, 3), (18, 1), (19, 19)].into_iter().cycle()).take(18)
    {
        let core = lms(&format!("--regressors --rule {rule} --taps {taps} --pes {pes}"));
        assert_verifies(core.as_ref(), None, &Settings::default());
    }
}

#[test]
fn given_the_contents_of_a_delay_line_it_is_that_filter() {
    for rule in RULES {
        let [line, vector] =
            ["", "--regressors"].map(|flag| lms(&format!("--rule {rule} --taps 5 --pes 2 --delay 6 {flag}")));
        let input = line.stimulus(Coverage::Samples(4096), 1);
        let beat = |n: usize| {
            let x = (0..5).map(|age| n.checked_sub(age).map_or(0, |n| input[2 * n]));
            Vec::from_iter(x.chain([input[2 * n + 1]]))
        };
        let windows = Vec::from_iter((0..input.len() / 2).flat_map(beat));
        assert_eq!(modelled(vector.as_ref(), &windows), modelled(line.as_ref(), &input), "{rule}");
    }
}

/// The cell takes each beat's three inputs in turn.
#[test]
fn three_inputs_on_one_cell() {
    let words = "lms --regressors --taps 3 --pes 1 --init 0.5,0.25,0.125 --step 1 --in-format I1F7 --weight-format I2F6";
    let beats = [[64, 32, 16, 64], [8, 16, 32, 0]].concat().repeat(3);
    insta::assert_snapshot!(waveform(words, &beats, 0.0, &["sequencer.slot", "cell0.x", "cell0.weight"]));
}
