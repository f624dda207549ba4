//! The figures of a paper's experiments.

use maud::{PreEscaped, html};
use systolica_verify::reproduce::{Experiment, Findings, Table};

use crate::{Error, Plot, Series, Style, page};

/// The word for each level in a heading, and its name and style on a plot.
const LEVELS: [(&str, &str, Style); 3] = [
    ("float", "floating point", Style::Band),
    ("fixed", "fixed point", Style::Line),
    ("theory", "theory", Style::Dashed),
];
/// Positive values that span more than this factor are drawn by their logarithm.
const WIDEST_LINEAR_SPAN: f64 = 300.0;

/// Each of these words in a heading has a panel. Any other heading is of an error.
const QUANTITIES: [&str; 7] = ["error", "index", "overlap", "drift", "distance", "rho", "eta"];

/// A column's heading, taken apart.
struct Heading {
    /// With its unit.
    quantity: String,
    /// Its place in [`LEVELS`].
    level: usize,
    /// The other words, which name a method or a setting.
    variant: String,
}

impl Heading {
    fn new(text: &str) -> Self {
        let mut words = Vec::from_iter(text.split('_'));
        let mut take =
            |wanted: &str| words.iter().position(|word| *word == wanted).map(|at| words.remove(at)).is_some();
        let level = LEVELS.iter().position(|(word, ..)| take(word)).unwrap_or(1);
        let quantity = QUANTITIES.into_iter().find(|word| take(word)).unwrap_or("error");
        let (scale, unit) =
            (if take("log10") { "log₁₀ " } else { "" }, if take("db") { " (dB)" } else { "" });
        Self { quantity: format!("{scale}{quantity}{unit}"), level, variant: words.join(" ") }
    }
}

/// A panel for each quantity of `table`, with floating point, fixed point and theory overlaid.
///
/// # Errors
/// If it cannot be drawn.
pub fn figure(table: &Table) -> Result<String, Error> {
    let (mut plots, mut variants) = (Vec::<Plot>::new(), Vec::new());
    let Some(((axis, xs), columns)) = table.columns.split_first() else { return Plot::stack(&plots, 1) };
    for (heading, ys) in columns {
        let Heading { quantity, level, variant } = Heading::new(heading);
        let place = plots.iter().position(|plot| plot.y_label == quantity).unwrap_or_else(|| {
            let title = if plots.is_empty() { table.name.clone() } else { String::new() };
            plots.push(Plot {
                title,
                x_label: axis.replace('_', " "),
                y_label: quantity,
                series: Vec::new(),
            });
            plots.len() - 1
        });
        let (word, level_name, style) = LEVELS[level].clone();
        let (name, colour) = if variant.is_empty() {
            (level_name.to_owned(), level)
        } else {
            let known = variants.iter().position(|known| *known == variant);
            variants.extend(known.is_none().then(|| variant.clone()));
            (format!("{variant}, {word}"), known.unwrap_or(variants.len() - 1))
        };
        plots[place].series.push(Series::new(
            &name,
            colour,
            style,
            xs.iter().copied().zip(ys.iter().copied()),
        ));
    }
    plots.iter_mut().for_each(to_logarithms_if_wide);
    Plot::stack(&plots, 340)
}

fn to_logarithms_if_wide(plot: &mut Plot) {
    let values = || plot.series.iter().flat_map(|series| &series.points).map(|point| point.1);
    let (least, most) =
        (values().filter(|y| *y != 0.0).fold(f64::MAX, f64::min), values().fold(0.0, f64::max));
    if least > 0.0 && most > WIDEST_LINEAR_SPAN * least && !plot.y_label.contains(['(', '₁']) {
        plot.series
            .iter_mut()
            .flat_map(|series| &mut series.points)
            .for_each(|point| point.1 = point.1.log10());
        plot.y_label = format!("log₁₀ {}", plot.y_label);
    }
}

/// One HTML page with the verdict, every figure and every check.
///
/// # Errors
/// If a figure cannot be drawn.
pub fn findings_page(experiment: &Experiment, findings: &Findings, command: &str) -> Result<String, Error> {
    let figures = findings.tables.iter().map(figure).collect::<Result<Vec<_>, _>>()?;
    let body = html! {
        h2 { "Figures" }
        @for svg in figures { figure { (PreEscaped(svg)) } }
        h2 { "Checks" }
        (page::checks(&findings.report))
    };
    Ok(page::document(experiment.name, experiment.summary, &findings.report, command, &body))
}
