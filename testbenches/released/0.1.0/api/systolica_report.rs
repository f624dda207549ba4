// All that systolica_report made public. Written by scripts/record-api.

use systolica_report::figure as _;
use systolica_report::findings_page as _;
use systolica_report::Review as _;
use systolica_report::Plot as _;
use systolica_report::Series as _;
use systolica_report::Style as _;
use systolica_report::Error as _;

const _: () = { fn f(a: &systolica_verify::reproduce::Table) { let _: std::result::Result<String, systolica_report::Error> = systolica_report::figure(a); } };
const _: () = { fn f(a: &systolica_verify::reproduce::Experiment, b: &systolica_verify::reproduce::Findings, c: &str) { let _: std::result::Result<String, systolica_report::Error> = systolica_report::findings_page(a, b, c); } };
const _: () = { fn f<'a>(_subject: &'a systolica_verify::Subject<'a>, _report: &'a systolica_verify::Report, _stimulus: &'a dyn systolica_verify::Stimulus, _input_name: &'a str, _blocks_across: Option<usize>, _ranges: Option<&'a systolica_verify::Ranges>, _engine: systolica_sim::Engine, _command: &'a str) { let _: systolica_report::Review<'a> = systolica_report::Review { subject: _subject, report: _report, stimulus: _stimulus, input_name: _input_name, blocks_across: _blocks_across, ranges: _ranges, engine: _engine, command: _command }; } };
const _: () = { fn f(a: &systolica_report::Review<'_>) { let _: std::result::Result<String, systolica_verify::CallerError> = <systolica_report::Review<'_>>::page(a); } };
const _: () = { fn f(_title: String, _x_label: String, _y_label: String, _series: Vec<systolica_report::Series>) { let _: systolica_report::Plot = systolica_report::Plot { title: _title, x_label: _x_label, y_label: _y_label, series: _series }; } };
const _: () = { fn f() where systolica_report::Plot: Clone + std::fmt::Debug + Default + Send + Sync {} };
const _: () = { fn f(a: &[systolica_report::Plot], b: u32) { let _: std::result::Result<String, systolica_report::Error> = <systolica_report::Plot>::stack(a, b); } };
const _: () = { fn f(_name: String, _colour: usize, _style: systolica_report::Style, _points: Vec<(f64, f64)>) { let _: systolica_report::Series = systolica_report::Series { name: _name, colour: _colour, style: _style, points: _points }; } };
const _: () = { fn f() where systolica_report::Series: Clone + std::fmt::Debug + Send + Sync {} };
const _: () = { fn f(a: &str, b: usize, c: systolica_report::Style, d: impl IntoIterator<Item = (f64, f64)>) { let _: systolica_report::Series = <systolica_report::Series>::new(a, b, c, d); } };
const _: () = { fn f() { let _: systolica_report::Style = systolica_report::Style::Band {  }; } };
const _: () = { fn f() { let _: systolica_report::Style = systolica_report::Style::Line {  }; } };
const _: () = { fn f() { let _: systolica_report::Style = systolica_report::Style::Dashed {  }; } };
const _: () = { fn f(_0: f64) { let _: systolica_report::Style = systolica_report::Style::Bars { 0: _0 }; } };
const _: () = { fn f(_0: Vec<String>) { let _: systolica_report::Style = systolica_report::Style::Labelled { 0: _0 }; } };
const _: () = { fn f() where systolica_report::Style: Clone + std::fmt::Debug + Send + Sync {} };
const _: () = { fn f() where systolica_report::Error: std::fmt::Debug + std::fmt::Display + std::error::Error + Send + Sync {} };
