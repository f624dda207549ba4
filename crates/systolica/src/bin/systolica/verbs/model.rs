use systolica::signals::{Output, Stimulus};

use crate::{
    Refusal, Verdict,
    args::{InputArgs, OutputArgs, Target, VERB_OPTIONS},
    console,
    job::Job,
    state::State,
};

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    output: OutputArgs,
    /// Run the floating-point reference, on the file's values as they are
    #[arg(long, global = true, help_heading = VERB_OPTIONS)]
    float: bool,
}

pub fn run(args: &Args) -> Result<Verdict, Refusal> {
    let job = Job::open(&args.target, &args.input)?;
    let (core, input) = (job.core.as_ref(), job.input()?);
    job.check_outputs(&[("output", args.output.output.as_deref()), ("state", args.output.state.as_deref())])?;
    let state = State::create(core, args.output.state.as_deref(), args.float)?;
    if args.float {
        let mut output = Output::create(args.output.path(), core, input)?;
        let (mut golden, mut next, mut frame) =
            (core.golden(), input.real_frames()?, vec![0.0; core.input().frame_len()]);
        while next(&mut frame)? {
            output.write(&golden.process(&frame))?;
        }
        console::notes(output.finish()?);
        state.finish_with_values(&golden.weights())?;
    } else {
        let mut output = Output::create(args.output.path(), core, input)?;
        job.check_range()?;
        let (mut model, mut next) = (core.model(), input.frames()?);
        let (mut frame, mut result) = (vec![0; core.input().frame_len()], vec![0; core.output().frame_len()]);
        while next(&mut frame)? {
            model.process(&frame, &mut result);
            output.write(&result)?;
        }
        console::notes(output.finish()?);
        state.finish(model.learnt())?;
    }
    Ok(Verdict::Pass)
}
