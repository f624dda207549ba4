//! Runs the model beside the golden reference, and measures it. `verify` and `tune` both go by this.

use systolica_cores::{
    Claim, Core,
    learning::{LOSS, Learnt, Summary},
};

use crate::{Error, Metric, Score, Stimulus, outputs};

/// What one run showed.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Measured {
    /// Frames that were run.
    pub frames: u64,
    /// What the model had learnt by the end.
    pub learnt: Option<Learnt>,
    /// The judge's figures, and the frames that it could not judge, with the reason.
    pub(crate) claim: Option<Claim>,
    pub(crate) unjudged: Option<(u64, String)>,
    pub(crate) summary: Summary,
    /// In output LSBs: the largest error, the value that has it, and the sums of squares of error and output.
    pub(crate) peak: (f64, usize),
    pub(crate) error_energy: f64,
    energy: f64,
}

impl Measured {
    /// The figure for `metric`. NaN where there was nothing to measure it on.
    pub fn figure(&self, metric: Metric) -> f64 {
        let loss = || self.claim.as_ref()?.figures.iter().find(|figure| figure.name == LOSS);
        match metric {
            Metric::Loss => loss().filter(|_| self.is_judged()).map_or(f64::NAN, |figure| figure.value),
            _ if !self.energy.is_normal() => f64::NAN,
            Metric::Sqnr => 10.0 * (self.energy / self.error_energy).log10(),
            _ => self.peak.0,
        }
    }

    /// Whether the judge could speak for more than half of the frames.
    pub(crate) fn is_judged(&self) -> bool {
        let left_out = self.unjudged.as_ref().map_or(0, |(frames, _)| *frames);
        self.claim.as_ref().is_some_and(|claim| !claim.figures.is_empty()) && 2 * left_out < self.frames
    }
}

/// Measures the model on `stimulus`. The loss covers all of it; the other metrics start at `first_frame`.
///
/// # Errors
/// If the input cannot be read.
pub fn measure(core: &dyn Core, stimulus: &dyn Stimulus, first_frame: u64) -> Result<Measured, Error> {
    let (format, mut measured) = (core.output().format, Measured::default());
    let (mut model, mut golden, mut source) = (core.model(), core.golden(), stimulus.frames()?);
    let (mut judge, mut score, is_by_block) =
        (core.judge(), Score::new(core), outputs::learns_by_block(core));
    let (mut frame, mut codes) = (vec![0; core.input().frame_len()], vec![0; core.output().frame_len()]);
    let [lowest, highest] = [format.min_code(), format.max_code()].map(|code| format.to_f64(code));
    while source(&mut frame)? {
        model.process(&frame, &mut codes);
        score.observe(&frame, &codes, || model.learnt());
        let input = core.input_values(&frame);
        let mut exact = golden.process(&input);
        if let Some(judge) = &mut judge {
            let values = Vec::from_iter(codes.iter().map(|&code| format.to_f64(code)));
            judge.observe(&input, &values, &exact);
            if is_by_block {
                exact = outputs::aligned(core, &values, &exact);
            }
        }
        for (place, (&code, &exact)) in
            codes.iter().zip(&exact).enumerate().filter(|_| measured.frames >= first_frame)
        {
            let error = format.error_lsb(code, exact).abs();
            if error.total_cmp(&measured.peak.0).is_gt() {
                measured.peak = (error, measured.frames as usize * codes.len() + place);
            }
            measured.error_energy += error * error;
            measured.energy += (exact.clamp(lowest, highest) / format.lsb()).powi(2);
        }
        measured.frames += 1;
    }
    measured.learnt = model.learnt();
    measured.summary = score.finish(measured.learnt.as_ref());
    if let Some(judge) = judge {
        measured.claim = Some(judge.verdict(&measured.learnt.clone().unwrap_or_default(), &golden.weights()));
        measured.unjudged = judge.unjudged();
    }
    Ok(measured)
}
