//! Charts as SVG, drawn by `plotters`.

use std::ops::Range;

use plotters::{coord::Shift, prelude::*};

use crate::Error;

const WIDTH: u32 = 860;
const LEGEND_ROW: i32 = 18;
/// Told apart with any kind of colour blindness.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 0, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
/// A line of this many points or fewer has them marked.
const MOST_MARKED: usize = 16;

/// How a series is drawn.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Style {
    /// A broad, pale line, which stays visible under a [`Style::Line`] that follows it.
    Band,
    /// A thin line.
    Line,
    /// A dashed line.
    Dashed,
    /// Bars of this width, up from zero.
    Bars(f64),
    /// Dots, each with its label.
    Labelled(Vec<String>),
}

/// Points under one name.
#[derive(Clone, Debug)]
pub struct Series {
    /// Its entry in the legend; none if empty.
    pub name: String,
    /// Which colour of the palette.
    pub colour: usize,
    /// How it is drawn.
    pub style: Style,
    /// Those that are not finite are left out.
    pub points: Vec<(f64, f64)>,
}

/// One pair of axes.
#[derive(Clone, Debug, Default)]
pub struct Plot {
    /// Above it.
    pub title: String,
    /// Along the bottom.
    pub x_label: String,
    /// Up the side.
    pub y_label: String,
    /// What is on it, the last on top.
    pub series: Vec<Series>,
}

impl Series {
    /// A series of `points`.
    pub fn new(
        name: &str,
        colour: usize,
        style: Style,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        Self { name: name.to_owned(), colour, style, points: points.into_iter().collect() }
    }

    fn finite(&self) -> impl Iterator<Item = (f64, f64)> + Clone {
        self.points.iter().copied().filter(|(x, y)| x.is_finite() && y.is_finite())
    }
}

/// From the lowest value to the highest, with these shares of that to spare below and above.
fn span(values: impl Iterator<Item = f64>, [below, above]: [f64; 2]) -> Range<f64> {
    let (low, high) =
        values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
    match high - low {
        size if size.is_normal() && size > 1e-9 * high.abs() => low - below * size..high + above * size,
        _ if low > high => 0.0..1.0,
        _ => low - low.abs().max(1e-3)..high + high.abs().max(1e-3),
    }
}

fn tick(value: &f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(*value);
    match rounded.abs() {
        ..1e-15 => "0".into(),
        1e-4..1e7 => rounded.to_string(),
        _ => format!("{rounded:e}"),
    }
}

impl Plot {
    /// `plots` one above another, each `height` pixels high.
    ///
    /// # Errors
    /// If `plotters` cannot lay one out.
    pub fn stack(plots: &[Self], height: u32) -> Result<String, Error> {
        let (mut svg, count) = (String::new(), plots.len().max(1));
        let root = SVGBackend::with_string(&mut svg, (WIDTH, height * count as u32)).into_drawing_area();
        root.fill(&WHITE).map_err(Error::of)?;
        for (plot, area) in plots.iter().zip(root.split_evenly((count, 1))) {
            plot.draw(&area).map_err(Error::of)?;
        }
        root.present().map_err(Error::of)?;
        drop(root);
        Ok(svg)
    }

    /// Each named series with its place. They run along the top after the title, where they hide no curve.
    fn legend(&self) -> Vec<(&Series, (i32, i32))> {
        let (mut x, mut y) = (110 + 9 * self.title.chars().count() as i32, LEGEND_ROW);
        let place = |series: &Series| {
            let width = 44 + 6 * series.name.chars().count() as i32;
            if x + width > WIDTH as i32 {
                (x, y) = (80, y + LEGEND_ROW);
            }
            x += width;
            (x - width, y)
        };
        let named = self.series.iter().filter(|series| !series.name.is_empty());
        named.clone().zip(named.map(place)).collect()
    }

    fn ranges(&self) -> [Range<f64>; 2] {
        let points = self.series.iter().flat_map(Series::finite);
        let (xs, ys) = (points.clone().map(|(x, _)| x), points.map(|(_, y)| y));
        match self.series.first().map(|series| &series.style) {
            Some(&Style::Bars(width)) => {
                [span(xs.flat_map(|x| [x - width, x + width]), [0.0; 2]), span(ys.chain([0.0]), [0.0, 0.05])]
            }
            Some(Style::Labelled(_)) => {
                [span(xs.chain([0.0]), [0.0, 0.25]), span(ys.chain([0.0]), [0.0, 0.1])]
            }
            _ => [span(xs, [0.01; 2]), span(ys, [0.05; 2])],
        }
    }

    fn draw(
        &self,
        area: &DrawingArea<SVGBackend, Shift>,
    ) -> Result<(), DrawingAreaErrorKind<std::io::Error>> {
        let (font, [x_range, y_range]) = (("sans-serif", 15), self.ranges());
        let legend = self.legend();
        let rows = legend.last().map_or(i32::from(!self.title.is_empty()), |(_, (_, y))| y / LEGEND_ROW);
        let mut chart = ChartBuilder::on(area)
            .margin(8)
            .margin_top(12 + rows * LEGEND_ROW)
            .margin_right(24)
            .x_label_area_size(if self.x_label.is_empty() { 18 } else { 40 })
            .y_label_area_size(72)
            .build_cartesian_2d(x_range, y_range)?;
        chart
            .configure_mesh()
            .x_desc(&self.x_label)
            .y_desc(&self.y_label)
            .y_labels(area.dim_in_pixel().1 as usize / 36)
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1))
            .label_style(font)
            .x_label_formatter(&tick)
            .y_label_formatter(&tick)
            .draw()?;
        area.draw(&Text::new(self.title.as_str(), (80, 9), ("sans-serif", 17, FontStyle::Bold)))?;

        for (series, (x, y)) in legend {
            let dashes: &[_] =
                if matches!(series.style, Style::Dashed) { &[(0, 6), (9, 15), (18, 24)] } else { &[(0, 24)] };
            for (from, to) in dashes {
                area.draw(&PathElement::new([(x + from, y - 2), (x + to, y - 2)], series.pen()))?;
            }
            area.draw(&Text::new(series.name.as_str(), (x + 29, y - 8), font))?;
        }
        for series in &self.series {
            let (pen, points) = (series.pen(), series.finite());
            match &series.style {
                Style::Dashed => chart.draw_series(DashedLineSeries::new(points, 6, 4, pen))?,
                Style::Band | Style::Line => {
                    let mark = if series.points.len() <= MOST_MARKED { pen.stroke_width + 2 } else { 0 };
                    chart.draw_series(
                        points.clone().filter(|_| mark > 0).map(|at| Circle::new(at, mark, pen.filled())),
                    )?;
                    chart.draw_series([PathElement::new(Vec::from_iter(points), pen)])?
                }
                Style::Bars(width) => chart.draw_series(points.map(|(x, y)| {
                    Rectangle::new([(x - 0.45 * width, 0.0), (x + 0.45 * width, y)], pen.filled())
                }))?,
                Style::Labelled(labels) => chart.draw_series(points.zip(labels).map(|(at, label)| {
                    EmptyElement::at(at)
                        + Circle::new((0, 0), 4, pen.filled())
                        + Text::new(label.clone(), (8, -5), font)
                }))?,
            };
        }
        Ok(())
    }
}

impl Series {
    fn pen(&self) -> ShapeStyle {
        let colour = COLOURS[self.colour % COLOURS.len()];
        if matches!(self.style, Style::Band) {
            colour.mix(0.45).stroke_width(4)
        } else {
            colour.stroke_width(1 + u32::from(matches!(self.style, Style::Dashed)))
        }
    }
}
