//! What the model and the golden reference make of one input, drawn as fits the core.

use maud::{Markup, PreEscaped, html};
use systolica_cores::{Arrangement, Core};
use systolica_verify::outputs;

use crate::{
    Error, Plot, Series, Style,
    picture::{picture, plane},
};

const BINS: usize = 41;
const CURVE_POINTS: usize = 200;
/// About one to a pixel.
const ENVELOPE_POINTS: usize = 700;
const MOST_LANES: usize = 8;
const MOST_SPECTRA: usize = 1024;

pub(crate) struct Signals<'a> {
    core: &'a dyn Core,
    input: Vec<f64>,
    model: Vec<f64>,
    golden: Vec<f64>,
    /// In output LSBs.
    errors: Vec<f64>,
    bound: Option<f64>,
    /// At the end: those of floating point, and those of the model.
    weights: [Vec<f64>; 2],
}

fn power_db(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value * value, count + 1.0));
    10.0 * (sum / count).log10()
}

fn captioned(plots: &[Plot], height: u32, caption: &str) -> Result<Markup, Error> {
    Ok(html! { figure { (PreEscaped(Plot::stack(plots, height)?)) figcaption { (caption) } } })
}

fn plot(title: &str, x_label: &str, y_label: &str, series: Vec<Series>) -> Plot {
    Plot { title: title.into(), x_label: x_label.into(), y_label: y_label.into(), series }
}

/// The same curve of floating point and of the model.
fn overlaid(golden: &[f64], model: &[f64], curve: impl Fn(&[f64]) -> Vec<(f64, f64)>) -> Vec<Series> {
    vec![
        Series::new("floating point", 0, Style::Band, curve(golden)),
        Series::new("fixed point", 1, Style::Line, curve(model)),
    ]
}

impl<'a> Signals<'a> {
    /// `stand_in` is the output of a module of the user's own, to be drawn in place of the model's.
    pub fn new(core: &'a dyn Core, codes: &[i128], stand_in: Option<Vec<f64>>) -> Self {
        let bound = core.error_bound_lsb().filter(|_| stand_in.is_none());
        let (model, learnt) =
            stand_in.map_or_else(|| outputs::of_model(core, codes), |values| (values, Default::default()));
        let mut exact_weights = Vec::new();
        let golden = outputs::of_golden(core, codes, |golden| exact_weights = golden.weights());
        let golden = outputs::aligned(core, &model, &golden);
        let weights =
            [exact_weights, core.learning().map(|learning| learnt.values(&learning)).unwrap_or_default()];
        let lsb = core.output().format.lsb();
        let errors = model.iter().zip(&golden).map(|(model, golden)| (model - golden) / lsb).collect();
        let input = core.input_values(codes);
        Self { core, input, model, golden, errors, bound, weights }
    }

    pub fn figures(&self, blocks_across: Option<usize>) -> Result<Markup, Error> {
        let particular = match self.core.arrangement() {
            Arrangement::Blocks(size) => self.pictures(size, blocks_across)?,
            Arrangement::Frames => self.spectra(self.core.output().frame_len(), 1)?,
            Arrangement::Vectors { output, .. } => {
                self.spectra(output.len, 1 + usize::from(output.complex))?
            }
            _ if outputs::learns_by_block(self.core) => self.lanes()?,
            _ => html! { (self.learning_curve()?) @if !self.weights[1].is_empty() { (self.weights()?) } },
        };
        Ok(html! { (self.histogram()?) (particular) })
    }

    fn histogram(&self) -> Result<Markup, Error> {
        let errors = || self.errors.iter().copied().filter(|error| error.is_finite());
        let peak = errors().fold(0.0, |peak, error| error.abs().max(peak));
        let (width, mut counts) = (2.0 * peak.max(0.5) / (BINS - 1) as f64, [0.0; BINS]);
        errors().for_each(|error| counts[(error / width + (BINS / 2) as f64).round() as usize] += 1.0);
        let bar =
            |(k, count)| ((k as f64 - (BINS / 2) as f64) * width, 100.0 * count / self.errors.len() as f64);
        let bars = Series::new("", 0, Style::Bars(width), counts.into_iter().enumerate().map(bar));
        let bound = self.bound.map(|bound| format!(" The proven bound is {bound} LSB."));
        let rms = 10_f64.powf(power_db(errors()) / 20.0);
        captioned(
            &[plot("Error", "fixed minus floating point (output LSB)", "% of values", vec![bars])],
            260,
            &format!("Peak {peak:.3} LSB, rms {rms:.3} LSB.{}", bound.unwrap_or_default()),
        )
    }

    fn pictures(&self, size: usize, across: Option<usize>) -> Result<Markup, Error> {
        let across = across.unwrap_or((self.input.len() / (size * size)).isqrt().max(1));
        // Coefficients span several decades, and pixels do not.
        let shown = |values: &[f64]| {
            let is_spectrum = values.chunks(size * size).map(|block| block[0].abs()).sum::<f64>()
                * (size * size) as f64
                > 4.0 * values.iter().map(|value| value.abs()).sum::<f64>();
            let values = values.iter().map(|&value| if is_spectrum { value.abs().ln_1p() } else { value });
            (
                plane(&Vec::from_iter(values), size, across),
                if is_spectrum { ", as log magnitude" } else { "" },
            )
        };
        let ((input, input_scale), (output, output_scale)) = (shown(&self.input), shown(&self.model));
        Ok(html! {
            div.pictures {
                (picture(&input, across * size, &format!("Input{input_scale}"))?)
                (picture(&output, across * size, &format!("Output{output_scale}"))?)
                (picture(&plane(&self.errors, size, across), across * size, "Error, from its lowest to its highest")?)
            }
        })
    }

    /// Of the first `numbers` of each frame, `parts` to a value.
    fn spectra(&self, numbers: usize, parts: usize) -> Result<Markup, Error> {
        let (size, lsb) = (numbers / parts, self.core.output().format.lsb());
        let magnitudes = |values: &[f64]| {
            let values = values
                .chunks(self.core.output().frame_len())
                .flat_map(|frame| frame[..numbers].chunks(parts));
            Vec::from_iter(values.map(|parts| parts.iter().map(|part| part * part).sum::<f64>().sqrt()))
        };
        let [golden, model, errors] =
            [&self.golden, &self.model, &self.errors].map(|values| magnitudes(values));
        let by_place =
            |values: &[f64], unit: f64| {
                Vec::from_iter((0..size).map(|k| {
                    (k as f64, power_db(values[k..].iter().step_by(size).map(|value| value * unit)))
                }))
            };
        let mut series = overlaid(&golden, &model, |values| by_place(values, 1.0));
        series.push(Series::new("error", 3, Style::Line, by_place(&errors, lsb)));
        let frames = Vec::from_iter(model.chunks(size).step_by((model.len() / size).div_ceil(MOST_SPECTRA)));
        let rows = (0..size).rev().step_by(size.div_ceil(MOST_SPECTRA));
        let levels =
            Vec::from_iter(rows.flat_map(|k| frames.iter().map(move |frame| (frame[k] / lsb).ln_1p())));
        Ok(html! {
            (captioned(&[plot("Power", "place in the frame", "dB", series)], 280, "The mean over all frames.")?)
            (picture(&levels, frames.len(), "The output as log magnitude: frames from left to right, the first value of each at the bottom.")?)
        })
    }

    fn learning_curve(&self) -> Result<Markup, Error> {
        let lanes = self.core.output().lanes;
        let (title, measured) =
            self.core.error_lanes().map_or(("output", 0..lanes), |error| ("error", error));
        let stretch = (self.model.len() / lanes).div_ceil(CURVE_POINTS).max(1);
        let series = overlaid(&self.golden, &self.model, |values| {
            let power =
                |part: &[f64]| power_db(part.chunks(lanes).flat_map(|beat| &beat[measured.clone()]).copied());
            values
                .chunks(stretch * lanes)
                .zip(0..)
                .map(|(part, k)| ((k * stretch) as f64, power(part)))
                .collect()
        });
        let caption = format!("Each point is the mean of {stretch} samples.");
        captioned(&[plot("Learning curve", "sample", &format!("{title} power (dB)"), series)], 300, &caption)
    }

    fn weights(&self) -> Result<Markup, Error> {
        let series = overlaid(&self.weights[0], &self.weights[1], |weights| {
            (0..).map(f64::from).zip(weights.to_vec()).collect()
        });
        captioned(&[plot("Weights", "number", "value", series)], 260, "After the last sample.")
    }

    fn lanes(&self) -> Result<Markup, Error> {
        let lanes = self.core.output().lanes;
        let stretch = (self.model.len() / lanes).div_ceil(ENVELOPE_POINTS).max(1);
        let lane_plot = |lane: usize| {
            let mut series = overlaid(&self.golden, &self.model, |values| {
                let extremes = |(part, k): (&[f64], usize)| {
                    let samples = || part[lane..].iter().step_by(lanes).copied();
                    [samples().fold(f64::MAX, f64::min), samples().fold(f64::MIN, f64::max)]
                        .map(|y| ((k * stretch) as f64, y))
                };
                values.chunks(stretch * lanes).zip(0..).flat_map(extremes).collect()
            });
            series.iter_mut().filter(|_| lane > 0).for_each(|series| series.name.clear());
            plot(if lane == 0 { "Outputs" } else { "" }, "", &format!("lane {lane}"), series)
        };
        let caption = format!(
            "{} of {lanes} outputs against the sample's number. Those of floating point are put in the same order and signs.",
            lanes.min(MOST_LANES)
        );
        captioned(&Vec::from_iter((0..lanes.min(MOST_LANES)).map(lane_plot)), 150, &caption)
    }
}
