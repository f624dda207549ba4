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

/// A panel for each quantity of `table`, with floating point, fixed point and theory overlaid.
///
/// # Errors
/// If it cannot be drawn.
pub fn figure(table: &Table) -> Result<String, Error> {
    let mut plots: Vec<Plot> = Vec::new();
    let Some(((axis, xs), columns)) = table.columns.split_first() else { return Plot::stack(&plots, 1) };
    for (heading, ys) in columns {
        let level = LEVELS.iter().position(|(level, ..)| heading.split('_').any(|word| word == *level));
        let (word, name, style) = LEVELS[level.unwrap_or(1)].clone();
        let words = heading.split('_').filter(|other| *other != word);
        let quantity = Vec::from_iter(words.map(|word| if word == "db" { "(dB)" } else { word })).join(" ");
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
        let points = xs.iter().copied().zip(ys.iter().copied());
        plots[place].series.push(Series::new(level.map_or("", |_| name), level.unwrap_or(3), style, points));
    }
    plots.iter_mut().for_each(to_logarithms_if_wide);
    Plot::stack(&plots, 300)
}

fn to_logarithms_if_wide(plot: &mut Plot) {
    let values = || plot.series.iter().flat_map(|series| &series.points).map(|point| point.1);
    let (least, most) =
        (values().filter(|y| *y != 0.0).fold(f64::MAX, f64::min), values().fold(0.0, f64::max));
    if least > 0.0 && most > WIDEST_LINEAR_SPAN * least && !plot.y_label.contains("dB") {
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
