//! A run says how it went.

use crate::{
    Desk,
    measure::{column, mixture, worst_correlation},
};

#[test]
fn a_signed_path_names_the_rule_that_can_learn_it() {
    let desk = Desk::with_inputs(&["signed_path.wav"]);
    for verb in ["model", "model --float", "sim", "verify --with=none"] {
        let run = desk.run(&format!("{verb} --input signed_path.wav lms"));
        let warning = run.stderr.lines().find(|line| line.starts_with("warning: the filter learnt nothing"));
        assert!(
            run.status == Some(0) && warning.is_some_and(|line| line.contains("--rule nlms")),
            "{verb}: {}",
            run.stderr
        );
    }
    let sound = desk.json("sim lms --rule nlms --input signed_path.wav --json");
    assert!(
        (sound["error_reduction_db"].as_f64().unwrap() - 44.3).abs() < 0.3 && sound["warnings"][0].is_null(),
        "{sound:#}"
    );
}

#[test]
fn an_earlier_block_is_not_forgotten() {
    let desk = Desk::with_inputs(&["dropout.csv"]);
    for verb in ["model", "sim", "verify --with=none"] {
        let run = desk.run(&format!("{verb} --input dropout.csv fastica --samples 128"));
        assert!(run.stderr.contains("warning: 1 of 2 blocks was rank-deficient"), "{verb}: {}", run.stderr);
    }
    let json = desk.json("sim fastica --input dropout.csv --samples 128 --json");
    assert_eq!(
        ["blocks", "blocks_converged", "blocks_rank_deficient"].map(|key| json[key].as_u64().unwrap()),
        [2, 2, 1]
    );
}

#[test]
fn a_lone_source_is_found_in_any_direction() {
    let desk = Desk::new();
    let source = Vec::from_iter((0..256).map(|t| (f64::from(t * t) / 37.0).sin() * 0.4));
    let alone = |signal: &[f64]| Vec::from_iter(signal.iter().map(|value| vec![*value]));
    // The first is exactly orthogonal to the first unit's start.
    for gains in [[0, 0, 0, 0, 1, 1, 0, -1], [1, 0, 0, 0, 0, 0, 0, 0], [1, -2, 0, 1, 2, 0, -1, 1]] {
        let row = |s: &f64| {
            gains.map(|gain| (f64::from(gain) * (s * 4096.0).round() / 4096.0).to_string()).join(",") + "\n"
        };
        desk.write("x.csv", String::from_iter(source.iter().map(row)));
        for method in ["", "--decorrelation deflation", "--online", "--components 1", "--float"] {
            let run = desk.model(&format!("fastica --input x.csv --in-format I1F15 {method}"));
            let found = worst_correlation(&alone(&column(&run.rows, 0)), &alone(&source));
            assert!(
                found > 0.995 && !run.notes.contains("silent"),
                "{gains:?} {method}: {found} {}",
                run.notes
            );
        }
    }
    desk.ok("verify fastica --input x.csv --in-format I1F15 --with none");
}

#[test]
fn a_small_step_is_not_taken_for_convergence() {
    let desk = Desk::new();
    desk.ok("stimulus fastica --channels 3 --samples 2000 --output x.csv");
    let run =
        |options: &str| desk.json(&format!("sim fastica --samples 2000 --input x.csv --json {options}"));
    for method in ["symmetric", "deflation"] {
        let hasty = run(&format!("--step 0.01 --decorrelation {method}"));
        assert!(
            hasty["blocks_converged"] == 0 && hasty["warnings"].to_string().contains("did not converge"),
            "{hasty:#}"
        );
        let [patient, whole] = ["0.01 --max-iterations 2000", "1"].map(|step| {
            desk.model(&format!(
                "fastica --samples 2000 --input x.csv --decorrelation {method} --step {step}"
            ))
            .sound()
        });
        assert!(worst_correlation(&patient[..2000], &whole[..2000]) > 0.998, "{method}");
    }
    // A design from before the choice keeps its bits, and is told of.
    desk.write("old.toml", "core = \"fastica\"\nsamples = 2000\nstep = 0.01\n");
    assert!(desk.run("model old.toml --input x.csv").stderr.contains("use --stop-test full-step"));
    let flags = "fastica --samples 2000 --step 0.01 --input x.csv";
    assert!(desk.run(&format!("model {flags}")).stderr.contains("--stop-test damped-step gives the bits"));
}

#[test]
fn channels_on_very_unlike_scales_are_judged_rightly() {
    let (desk, [_, mixed]) = (Desk::new(), mixture(1000));
    desk.write_table("x.txt", &Vec::from_iter(mixed.iter().map(|row| vec![row[0], row[1] * 6e-8])));
    for core in ["whiten", "fastica"] {
        let json = desk.json(&format!("verify {core} --input x.txt --in-format I1F31 --with none --json"));
        assert!(json["warnings"][0].is_null(), "{json:#}");
    }
}

#[test]
fn floating_point_tells_of_a_direction_that_it_drops() {
    let (desk, [_, mixed]) = (Desk::new(), mixture(200));
    desk.write_table("x.txt", &Vec::from_iter(mixed.iter().map(|row| vec![row[0], row[1], row[0]])));
    assert!(desk.model("whiten --float --input x.txt").warnings()[0].contains("rank-deficient"));
}
