//! `synth` with Debian's Yosys. Place and route is for `scripts/resources`.

use serde_json::Value;

use crate::{Desk, Run};

#[test]
fn xilinx_gives_counts_and_no_clock() {
    let result = Desk::new().json(
        "synth dct --size 2 --lanes 2 --in-format I8F0 --constants dsp --target xilinx --tools native --json",
    );
    assert_eq!(
        (&result["dsps"], &result["brams"], &result["fmax_mhz"]),
        (&2.into(), &0.into(), &Value::Null)
    );
    assert!(
        result["luts"].as_u64() > Some(0)
            && result["ffs"].as_u64() > Some(0)
            && result["tools"]["yosys"].is_string()
    );
}

#[test]
fn a_design_that_does_not_fit_says_what_is_short() {
    let run = Desk::new()
        .run("synth dct --size 4 --lanes 4 --in-format I20F0 --constants dsp --target ice40 --tools native");
    assert_eq!(run.status, Some(1));
    assert!(
        run.stderr.contains("does not fit the iCE40 UP5K") && run.stderr.contains("DSP blocks of 8"),
        "{}",
        run.stderr
    );
}

#[test]
fn a_missing_tool_is_named() {
    let desk = Desk::new();
    let run = Run::of(desk.command("synth dct").env("PATH", "").env("XDG_DATA_HOME", desk.0.path()), "");
    assert_eq!(run.status, Some(2));
    assert!(
        run.stderr.contains("yosys is not on the PATH") && run.stderr.contains("scripts/setup"),
        "{}",
        run.stderr
    );
}
