//! `--control-input` and `--regressors`, as they meet files.

use crate::Desk;

const HELD: &str = "lms --rule nlms --taps 4 --control";

fn desk_with(core: &str) -> Desk {
    let desk = Desk::new();
    desk.ok(&format!("stimulus {core} --output x.csv --control-output c.csv"));
    desk
}

#[test]
fn every_verb_takes_the_control_and_a_manifest_keeps_the_port() {
    let (desk, files) = (desk_with(HELD), "--in-format I1F15 --input x.csv --control-input c.csv");
    let model = desk.run(&format!("model {HELD} {files}"));
    assert!(!model.stderr.contains("warning"), "{}", model.stderr);
    assert!(model.stdout == desk.ok(&format!("sim {HELD} {files} --stall 0.3")));
    for float in ["", "--float"] {
        let run = |files: &str| desk.ok(&format!("model {HELD} {files} {float}"));
        assert!(run(files) != run("--in-format I1F15 --input x.csv"));
    }
    desk.ok(&format!("gen {HELD} --out made"));
    assert!(desk.read("made/lms.v").contains("[1:0] s_axis_tuser"));
    assert_eq!(
        serde_json::from_str::<serde_json::Value>(&desk.read("made/lms.json")).unwrap()["input"]["lanes"],
        2
    );
    desk.ok("verify made/lms.json --input x.csv --control-input c.csv --with none --ranges --report r.html");
}

#[test]
fn a_control_that_does_not_fit_is_refused() {
    let desk = Desk::new();
    desk.write("x.csv", "0.1,0.2\n0.3,0.1\n-0.2,0.4\n");
    let files = [
        ("short", "0\n1\n"),
        ("four", "0\n4\n1\n"),
        ("half", "0\n1\n0.5\n"),
        ("wide", "0,1\n1,0\n0,0\n"),
        ("c", "0\n1\n0\n"),
    ];
    files.iter().for_each(|(name, text)| desk.write(&format!("{name}.csv"), text));
    for (words, message) in [
        ("model lms --control --input x.csv --control-input short.csv", "has 2 rows and x.csv has 3"),
        ("sim lms --control --input x.csv --control-input four.csv", "has 4 for sample 2"),
        ("verify lms --control --input x.csv --control-input half.csv", "has 0.5 for sample 3"),
        ("model lms --control --input x.csv --control-input wide.csv", "has 2 columns"),
        ("model lms --input x.csv --control-input c.csv", "add --control"),
        ("model unit-norm --input x.csv --control-input c.csv", "is for lms --control"),
        ("verify lms --control --control-input c.csv", "add --input"),
        ("model lms --control --input x.csv --control-input c.csv --output c.csv", "is also an input"),
        ("stimulus lms --control --output s.csv", "add --control-output"),
        ("stimulus lms --output s.csv --control-output t.csv", "for a core with --control"),
        ("model lms --regressors --taps 16 --input x.csv", "has 2 columns and this core takes 17"),
    ] {
        let run = desk.run(words);
        assert!(run.status == Some(2) && run.stderr.contains(message), "{words}\n{}", run.stderr);
    }
}

#[test]
fn symbols_that_do_not_match_the_options_draw_a_warning() {
    let filter = "lms --rule nlms --taps 5 --complex";
    let desk = desk_with(&format!("{filter} --decisions qam16"));
    for (words, warning) in [
        ("--decisions qam16 --control-input c.csv", None),
        ("--decisions qpsk --control-input c.csv", Some("are not qpsk symbols")),
        ("--control --control-input c.csv", Some("12288 rows of --control-input ask for a decision")),
        ("--decisions qam16", Some("with no --control-input")),
    ] {
        let run = desk.run(&format!("model {filter} {words} --input x.csv"));
        let first = run.stderr.lines().find(|line| line.starts_with("warning: "));
        assert_eq!((run.status, first.is_some()), (Some(0), warning.is_some()), "{words}\n{}", run.stderr);
        assert!(first.unwrap_or_default().contains(warning.unwrap_or_default()), "{}", run.stderr);
    }
}

#[test]
fn regressors_take_their_taps_and_their_step_from_the_file() {
    let desk = Desk::new();
    desk.ok("stimulus lms --regressors --taps 5 --output x.csv");
    let run = desk.run("sim lms --regressors --input x.csv --output y.csv --state w.csv");
    assert!(
        run.stderr.contains("leaves the least error") && !run.stderr.contains("warning"),
        "{}",
        run.stderr
    );
    assert_eq!(desk.read("w.csv").lines().count(), 5);
    let slow = desk.run("model lms --regressors --input x.csv --step 0.005");
    assert!(slow.stderr.contains("warning: the weights have not converged"), "{}", slow.stderr);
}

#[test]
fn a_memory_file_of_regressors_keeps_the_format_of_d() {
    let (desk, core) = (Desk::new(), "lms --regressors --in-format I1F15 --desired-format I4F20");
    let [codes, numbers] = ["x.hex", "x.csv"].map(|file| {
        desk.ok(&format!("stimulus {core} --taps 3 --output {file}"));
        desk.ok(&format!("model {core} --input {file}"))
    });
    assert!(codes == numbers);
}

#[test]
fn rows_in_order_are_followed_and_not_unmixed_and_it_says_so() {
    let (desk, bump) = (Desk::new(), |t: f64, at: f64| (-(t - at).powi(2)).exp());
    let row = |t: f64| {
        let [a, b, c] = [1.0, 2.0, 3.0].map(|at| bump(t, at));
        format!("{a:.4},{b:.4},{c:.4},{:.4}\n", 0.5 * a - 0.05 * b + 0.3 * c)
    };
    desk.write("x.csv", String::from_iter((0..6000).map(|n| row(f64::from(n) / 1500.0))));
    let run = desk.run("model lms --regressors --step 0.25 --input x.csv");
    assert!(run.stderr.contains("mix the order of the rows"), "{}", run.stderr);
}

#[test]
fn a_slip_no_training_and_too_much_holding_are_not_taken_for_success() {
    let equaliser = "lms --rule nlms --taps 5 --complex --decisions qam16";
    let desk = desk_with(equaliser);
    // From here on the channel is turned by 53°. The filter locks again, a quarter turn off.
    let turned = |(n, line): (usize, &str)| {
        let values = Vec::from_iter(line.split(',').map(|value| value.parse::<f64>().unwrap()));
        let (re, im) = (0.6 * values[0] - 0.8 * values[1], 0.8 * values[0] + 0.6 * values[1]);
        if n < 6000 { format!("{line}\n") } else { format!("{re},{im},0,0\n") }
    };
    desk.write("slip.csv", String::from_iter(desk.read("x.csv").lines().enumerate().map(turned)));
    desk.write("blind.csv", "2\n".repeat(16_384));
    desk.write("held.csv", "1\n".repeat(16_384));
    desk.write("late.csv", "1\n".repeat(16_364) + &"0\n".repeat(20));
    desk.ok("stimulus lms --rule nlms --output echo.csv");
    for (words, message) in [
        (format!("model {equaliser} --input slip.csv --control-input c.csv"), "lost the symbols by sample 6"),
        (format!("model {equaliser} --input x.csv --control-input blind.csv"), "no sample trains"),
        (
            format!("model {HELD} --input echo.csv --control-input late.csv"),
            "16364 of 16384 samples were held",
        ),
        (
            format!("verify {HELD} --input echo.csv --control-input held.csv --with none"),
            "held at zero throughout",
        ),
    ] {
        let run = desk.run(&words);
        assert!(run.stderr.contains(message), "{words}\n{}", run.stderr);
        assert_eq!(run.status, Some(words.starts_with("verify").into()));
    }
}
