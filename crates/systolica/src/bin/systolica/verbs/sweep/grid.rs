//! The points of a sweep.

use std::{ffi::OsString, fs::File, io::Read, path::Path, str::FromStr};

use clap::{Command, FromArgMatches, Subcommand, ValueEnum};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use systolica::Design;

use super::{Args, Verb};
use crate::{Refusal, args::probability, design_file, design_text::options_of, job, verbs::synth::Family};

const MOST_POINTS: usize = 100_000;

/// One `--vary`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Axis {
    pub option: String,
    pub values: Vec<String>,
}

impl FromStr for Axis {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (option, values) = text.split_once('=').unwrap_or_default();
        let values = Vec::from_iter(values.split(',').map(|value| value.trim().to_owned()));
        if values.iter().any(String::is_empty) {
            return Err("write an option and its values, such as size=8,16,32");
        }
        Ok(Self { option: option.trim().trim_start_matches('-').replace('_', "-"), values })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shard {
    pub number: usize,
    pub count: usize,
}

impl Shard {
    pub const WHOLE: Self = Self { number: 1, count: 1 };

    /// Dealt out in turn, so that large and small designs are shared evenly.
    pub fn indices(self, points: usize) -> impl Iterator<Item = usize> {
        (self.number - 1..points).step_by(self.count)
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let shard = text
            .split_once('/')
            .and_then(|(k, n)| Some(Self { number: k.parse().ok()?, count: n.parse().ok()? }));
        shard
            .filter(|shard| (1..=shard.count).contains(&shard.number))
            .ok_or("write K/N with K from 1 to N, such as 2/4")
    }
}

/// All that decides a sweep's results. Shards of one sweep have the same.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    pub verb: Verb,
    pub design: Map<String, Value>,
    pub vary: Vec<Axis>,
    /// The verb's options that are the same at every point, but for the input's path.
    pub arguments: Vec<String>,
    pub input_crc32: Option<u32>,
}

impl Plan {
    pub fn len(&self) -> usize {
        self.vary.iter().fold(1, |count, axis| count.saturating_mul(axis.values.len()))
    }

    /// Each varied option with its value at a point. The last changes fastest.
    pub fn choices(&self, mut index: usize) -> Vec<(&str, &str)> {
        let mut choices = Vec::new();
        for Axis { option, values } in self.vary.iter().rev() {
            choices.insert(0, (option.as_str(), values[index % values.len()].as_str()));
            index /= values.len();
        }
        choices
    }
}

pub struct Grid {
    pub plan: Plan,
    core: &'static str,
    input: Option<OsString>,
}

/// What one point runs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Call {
    pub design: Map<String, Value>,
    /// The verb, then its options.
    pub words: Vec<String>,
    pub input_crc32: Option<u32>,
}

fn word(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

impl Grid {
    pub fn new(args: &Args) -> Result<Self, Refusal> {
        let design = job::chosen_design(&args.design)?.design;
        let is_varied = |option: &str| args.vary.iter().any(|axis| axis.option == option);
        let for_synth = args.target.is_some() || args.estimate || is_varied("target");
        let for_verify = !args.with.is_empty() || args.input.input.is_some() || is_varied("stall");
        let verb = args.verb.unwrap_or(if for_synth { Verb::Synth } else { Verb::Verify });
        if if verb == Verb::Synth { for_verify } else { for_synth } {
            return Err("--input, --with and stall are for verify, and --target and --estimate for synth; give those of one --verb".into());
        }
        if args.vary.is_empty() {
            return Err("nothing is varied; add --vary OPTION=A,B, such as --vary seed=1,2,3".into());
        }

        let mut arguments = Vec::from_iter(args.with.iter().map(|level| format!("--with={}", word(level))));
        arguments.extend((!is_varied("seed")).then(|| format!("--seed={}", args.design.seed)));
        arguments.extend(
            args.target.filter(|_| !is_varied("target")).map(|family| format!("--target={}", word(&family))),
        );
        arguments.extend(args.input.columns.as_ref().map(|columns| format!("--columns={columns}")));
        arguments.extend(
            [("--estimate", args.estimate), ("--clip", args.input.clip)]
                .iter()
                .filter(|flag| flag.1)
                .map(|flag| flag.0.into()),
        );
        let input = args.input.input.as_deref();
        let plan = Plan {
            verb,
            design: options_of(&design),
            vary: args.vary.clone(),
            arguments,
            input_crc32: input.map(checksum).transpose()?,
        };
        if plan.len() > MOST_POINTS {
            return Err(format!(
                "--vary makes over {MOST_POINTS} points; give fewer values, or split the sweep"
            )
            .into());
        }
        let input = input.map(std::path::absolute).transpose()?.map(Into::into);
        let this = Self { plan, core: design.name(), input };
        for (k, Axis { option, values }) in args.vary.iter().enumerate() {
            if args.vary[..k].iter().any(|axis| axis.option == *option) {
                return Err(format!("--vary {option} is given twice; put all its values in one").into());
            }
            values.iter().try_for_each(|value| this.setting(option, value).map(drop))?;
        }
        Ok(this)
    }

    pub fn len(&self) -> usize {
        self.plan.len()
    }

    pub fn input(&self) -> Option<&OsString> {
        self.input.as_ref()
    }

    pub fn call(&self, index: usize) -> Result<Call, Refusal> {
        let Plan { verb, design, arguments, input_crc32, .. } = &self.plan;
        let words = [word(verb)].into_iter().chain(arguments.clone()).collect();
        let mut call = Call { design: design.clone(), words, input_crc32: *input_crc32 };
        for (option, value) in self.plan.choices(index) {
            match self.setting(option, value)? {
                Some(value) => _ = call.design.insert(option.into(), value),
                None => call.words.push(format!("--{option}={value}")),
            }
        }
        Ok(call)
    }

    /// What `value` makes of a core's option in a design; `None` for an option of the verb.
    fn setting(&self, option: &str, value: &str) -> Result<Option<Value>, Refusal> {
        let refuse = |problem: &dyn std::fmt::Display| format!("--vary {option}={value}: {problem}");
        let checked = match option {
            "seed" => value.parse::<u64>().map(drop).map_err(|_| "give a whole number"),
            "stall" => probability(value).map(drop),
            "target" => Family::from_str(value, false).map(drop).map_err(|_| "give ecp5, ice40 or xilinx"),
            _ => {
                return self.core_setting(option, value).map(Some).map_err(|problem| refuse(&problem).into());
            }
        };
        checked.map(|()| None).map_err(|problem| refuse(&problem).into())
    }

    fn core_setting(&self, option: &str, value: &str) -> Result<Value, String> {
        let command = Design::augment_subcommands(Command::new("systolica"));
        let arguments =
            Vec::from_iter(command.find_subcommand(self.core).into_iter().flat_map(Command::get_arguments));
        let Some(argument) = arguments.iter().find(|argument| argument.get_long() == Some(option)) else {
            let known = arguments
                .iter()
                .filter_map(|argument| argument.get_long())
                .chain(["seed", "stall", "target"]);
            let nearest = design_file::nearest(option, &Vec::from_iter(known));
            return Err(format!("{} has no option {option:?}; did you mean {nearest:?}?", self.core));
        };
        if !argument.get_action().takes_values() {
            return value.parse::<bool>().map(Value::from).map_err(|_| "give true or false".into());
        }
        let parsed = command.try_get_matches_from(["systolica", self.core, &format!("--{option}={value}")]);
        let design = parsed.and_then(|matches| Design::from_arg_matches(&matches)).map_err(|error| {
            let text = error.to_string();
            let cause = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
            Vec::from_iter(cause.split_whitespace()).join(" ")
        })?;
        options_of(&design).remove(option).ok_or_else(|| "give a finite number".into())
    }
}

fn checksum(path: &Path) -> Result<u32, Refusal> {
    if path == Path::new("-") {
        return Err(
            "a sweep reads its input many times, so it cannot come from standard input; save it to a file"
                .into(),
        );
    }
    let unreadable = |error| format!("cannot read {}: {error}; check --input", path.display());
    let (mut file, mut hasher, mut buffer) =
        (File::open(path).map_err(unreadable)?, crc32fast::Hasher::new(), vec![0; 1 << 16]);
    while let count @ 1.. = file.read(&mut buffer).map_err(unreadable)? {
        hasher.update(&buffer[..count]);
    }
    Ok(hasher.finalize())
}
