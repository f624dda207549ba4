//! A waveform as a timing diagram.

use maud::{Markup, html};
use systolica_sim::Waveform;

const LABEL_WIDTH: usize = 112;
const ROW: usize = 24;
const HIGH: usize = 16;
/// The room that stands for clocks left out.
const GAP: usize = 16;
/// Of a bus, only so many lanes are drawn.
const MOST_LANES: usize = 4;

pub(crate) fn diagram(waveform: &Waveform) -> Markup {
    let is_shown = |label: &str| {
        let lane = label.strip_suffix(']').and_then(|rest| rest.rsplit('[').next()?.parse().ok());
        lane.is_none_or(|lane: usize| lane < MOST_LANES)
    };
    let (clocks, rows) =
        (waveform.clocks(), Vec::from_iter(waveform.rows().filter(|(label, ..)| is_shown(label))));
    let numbers = rows.iter().flat_map(|(.., values)| values.iter().flatten().copied());
    let digits =
        numbers.chain(clocks.iter().map(|&clock| clock.into())).map(|number| number.to_string().len()).max();
    let cell = (8 + 6 * digits.unwrap_or(0)).max(36);
    let follows = |k: usize| k > 0 && clocks[k] == clocks[k - 1] + 1;
    let left = |k: usize| LABEL_WIDTH + k * cell + GAP * (1..=k).filter(|&k| !follows(k)).count();
    let (width, height) = (left(clocks.len().saturating_sub(1)) + cell + 2, (rows.len() + 1) * ROW);
    let level = |values: &[Option<i128>]| -> String {
        let step = |(k, value): (usize, &Option<i128>)| {
            let y = if *value == Some(0) { HIGH } else { 0 };
            format!("{}{} {y}h{cell}", if follows(k) { "L" } else { "M" }, left(k))
        };
        values.iter().enumerate().map(step).collect()
    };
    let half = HIGH / 2;
    html! {
        svg xmlns="http://www.w3.org/2000/svg" width=(width) height=(height) viewBox={ "0 0 " (width) " " (height) } font-family="sans-serif" font-size="10.5" text-anchor="middle" role="img" aria-label="Waveform" {
            rect width=(width) height=(height) fill="#fff" {}
            text y="14" font-size="12" text-anchor="start" fill="#57606a" { "clock" }
            @for (k, clock) in clocks.iter().enumerate() {
                path d={ "M" (left(k)) " 4V" (height) } stroke="#eaeef2" {}
                text x=(left(k) + cell / 2) y="14" fill="#57606a" { (clock) }
            }
            @for (row, (label, bits, values)) in rows.iter().enumerate() {
                g transform={ "translate(0 " ((row + 1) * ROW) ")" } {
                    text y="12" font-size="12" text-anchor="start" { (label) }
                    @if *bits == 1 {
                        path d=(level(values)) fill="none" stroke="#0072b2" stroke-width="1.5" {}
                    } @else {
                        @for (k, value) in values.iter().enumerate() {
                            @if let Some(value) = value {
                                path d=(format!("M{} {half}l3 -{half}h{inner}l3 {half}l-3 {half}h-{inner}z", left(k), inner = cell - 6)) fill="#eaf4fb" stroke="#0072b2" {}
                                text x=(left(k) + cell / 2) y="12" { (value) }
                            } @else {
                                path d={ "M" (left(k)) " " (half) "h" (cell) } stroke="#afb8c1" {}
                            }
                        }
                    }
                }
            }
        }
    }
}
