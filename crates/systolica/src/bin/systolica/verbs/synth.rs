use std::fmt::Write;

use systolica::files;
use systolica_toolchain::synth::{self, Request, Synthesis};

use crate::{
    Refusal, Verdict,
    args::{InputArgs, Target, VERB_OPTIONS},
    console,
    job::Job,
};

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    #[command(flatten)]
    design: Target,
    /// The FPGA family
    #[arg(long, global = true, help_heading = VERB_OPTIONS, value_enum, default_value = "ecp5")]
    target: Family,
    /// Which builds of Yosys and nextpnr to use
    #[arg(long, global = true, help_heading = VERB_OPTIONS, value_enum, default_value = "auto")]
    tools: Tools,
    /// Print one JSON object
    #[arg(long, global = true, help_heading = VERB_OPTIONS)]
    json: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Family {
    /// ECP5-85K, placed and routed
    Ecp5,
    /// iCE40 UP5K, placed and routed
    Ice40,
    /// 7-series, counts only
    Xilinx,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Tools {
    /// YoWASP's where installed, else native ones
    Auto,
    Native,
    Yowasp,
}

pub fn run(args: &Args) -> Result<Verdict, Refusal> {
    let job = Job::open(&args.design, &InputArgs::default())?;
    let subject = job.subject(true)?;
    let verilog = subject.stored_verilog.clone().unwrap_or_else(|| files::verilog(&subject).into_bytes());
    let target = match args.target {
        Family::Ecp5 => synth::Target::Ecp5,
        Family::Ice40 => synth::Target::Ice40,
        Family::Xilinx => synth::Target::Xilinx,
    };
    let tools = match args.tools {
        Tools::Auto => synth::Tools::Auto,
        Tools::Native => synth::Tools::Native,
        Tools::Yowasp => synth::Tools::Yowasp,
    };

    let request =
        Request { verilog: &verilog, top: subject.top.as_str(), target, tools, seed: args.design.seed };
    let result = console::with_progress(|progress| synth::synthesise(request, progress))?;

    result.note.iter().for_each(console::note);
    let fits = result.excess.is_empty();
    if args.json {
        let mut json = serde_json::to_value(&result)?;
        json["fits"] = fits.into();
        console::json(&json)?;
    } else {
        console::result(format_args!("{}: {}, {}", subject.top, subject.core.title(), describe(&result)?))?;
    }
    if !fits {
        console::error(format_args!(
            "it does not fit the {}: it needs {}; choose a smaller core or a larger --target",
            result.device,
            result.excess.join(", ")
        ));
    }
    Ok(if fits { Verdict::Pass } else { Verdict::Fail })
}

fn describe(result: &Synthesis) -> Result<String, std::fmt::Error> {
    let mut text = format!("on {}\n", result.device);
    for (name, count) in [
        ("LUTs", result.luts),
        ("Flip-flops", result.ffs),
        ("DSP blocks", result.dsps),
        ("Block RAMs", result.brams),
    ] {
        writeln!(text, "{name:12}{count}")?;
    }
    match result.fmax_mhz {
        Some(mhz) => writeln!(text, "{:12}{mhz} MHz, set by this path:", "Clock")?,
        None => writeln!(text, "{:12}unknown without place and route", "Clock")?,
    }
    for step in &result.critical_path {
        writeln!(text, "{:12}{:5.2} ns  {}", "", step.arrival_ns, step.signal)?;
    }
    let tools: Vec<_> =
        result.tools.iter().rev().map(|(tool, version)| format!("{tool} {version}")).collect();
    Ok(format!("{text}{:12}{}", "Tools", tools.join(", ")))
}
