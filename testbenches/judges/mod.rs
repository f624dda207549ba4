//! The judges, against a loss that is measured apart from them: on signals whose true sources are known.

mod sabotage;
mod tasks;

use systolica::{Core, Goal, Settings, Verdict};
use systolica_cores::Coverage;
use systolica_verify::{check_model, outputs};

use self::tasks::{Task, tasks};
use crate::support::{assert_model_is, assert_verifies, core, design, verified};

/// A loss over this must fail, and one under the other must pass.
const HARMFUL_DB: f64 = 1.5;
const HARMLESS_DB: f64 = 0.1;

#[test]
fn a_word_length_fails_once_it_loses_and_not_before() {
    for task in tasks() {
        let mut seen = [false; 2];
        for word_lengths in &task.walks {
            for words in word_lengths {
                let core = core(&format!("{} {words}", task.words));
                let loss = task.loss_db(&outputs::of_model(&*core, &task.codes).0);
                let check = check_model(&*core, Some(&task.codes), 1).unwrap().expect("it can be judged");
                println!("{} {words}: {loss:.2} dB; {}", task.words, check.figures["loss_db"]);
                let is_right = if check.pass { loss <= HARMFUL_DB } else { loss >= HARMLESS_DB };
                assert!(is_right, "{} {words} loses {loss} dB: {check:?}", task.words);
                seen = [seen[0] || loss < HARMLESS_DB, seen[1] || loss > HARMFUL_DB];
            }
        }
        assert_eq!(seen, [true; 2], "the walk of {} shows only one side", task.words);
    }
}

#[test]
fn floating_point_knows_no_word_length() {
    for Task { words, walks, codes, .. } in tasks() {
        let exact = |core: &dyn Core| outputs::of_golden(core, &codes, |_| {});
        let usual = core(&words);
        // The update delay is part of the algorithm, and narrower multipliers may shorten it.
        let delay = usual.learning().unwrap().update_delay;
        let flag = if words.starts_with("lms") { "delay" } else { "update-delay" };
        let pinned = format!("{words} --out-format {}", usual.output().format)
            + &delay.map_or(String::new(), |delay| format!(" --{flag} {delay}"));
        for narrowest in walks.iter().filter_map(|walk| walk.last()) {
            assert!(
                exact(&*core(&format!("{pinned} {narrowest}"))) == exact(&*core(&pinned)),
                "{words} {narrowest}"
            );
        }
    }
}

#[test]
fn a_goal_takes_the_place_of_the_limit_and_leaves_the_figure_alone() {
    let narrow = core("lms --rule nlms --taps 4 --weight-format I3F7");
    let with = |goal: Option<Goal>| {
        let mut settings = Settings::default();
        settings.goal = goal;
        let report = verified(&*narrow, None, &settings);
        (report.verdict(), report.checks[0].figures["loss_db"].as_f64().unwrap())
    };
    let (verdict, loss) = with(None);
    assert_eq!(verdict, Verdict::Fail);
    for (margin, verdict) in [(0.01, Verdict::Pass), (-0.01, Verdict::Fail)] {
        assert_eq!(with(format!("loss={}", loss + margin).parse().ok()), (verdict, loss));
    }
}

#[test]
fn silence_shows_nothing() {
    for Task { words, codes, .. } in tasks() {
        let report = verified(&*core(&words), Some(&vec![0; codes.len()]), &Settings::default());
        assert_eq!(report.verdict(), Verdict::Inconclusive, "{words}\n{report}");
    }
}

/// Each seed draws another mixture, so the iteration starts at any angle from the answer.
#[test]
fn sound_cores_pass_wherever_they_start() {
    for words in [
        "fastica --channels 3",
        "fastica --components 2",
        "stiefel --cost ica --channels 3",
        "joint-diag --channels 3",
        "unit-norm --channels 3",
    ] {
        let core = design(words).build().unwrap();
        for seed in 0..12 {
            let check = check_model(&*core, Some(&core.stimulus(Coverage::Typical, seed)), 1).unwrap();
            assert!(check.as_ref().is_some_and(|check| check.pass), "{words} --seed {seed}: {check:?}");
        }
    }
}

#[test]
fn the_narrowest_words_fail_by_their_loss_alone() {
    for words in [
        "joint-diag --channels 2 --samples 300 --word-bits 12 --max-iterations 60",
        "stiefel --channels 3 --samples 100 --word-bits 13 --online --step 0.7 --decay 300",
    ] {
        let mut settings = Settings::default();
        assert_model_is(Verdict::Fail, &*core(words), None, &settings);
        settings.goal = "loss=3".parse().ok();
        assert_verifies(&*core(words), None, &settings);
    }
}
