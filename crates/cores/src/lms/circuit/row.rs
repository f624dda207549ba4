//! The row of cells.

use systolica_netlist::{Builder, Signal};
use systolica_parts::datapath::Wire;

use super::{
    cell::{Broadcast, Cell},
    flag_at,
    history::History,
    host::{Choice, Host},
    pass::Pass,
};
use crate::lms::{
    arithmetic::{Gain, Parts},
    plan::Plan,
};

/// What the cells give.
pub(super) struct Row {
    pub terms: Vec<Parts<Wire>>,
    /// Each cell's weight just written, with the flags that marked it a clock before.
    pub weights: Vec<Parts<(Wire, Choice)>>,
    pub saturated: Vec<Signal>,
    /// When a regressor can be read back from a cell's history; 0 if there is none.
    pub history_time: u32,
}

impl Row {
    pub fn new(
        net: &mut Builder,
        plan: &Plan,
        pass: &Pass,
        inputs: &[Parts<Wire>],
        gain: Parts<Gain<Wire>>,
        host: &Host,
    ) -> Self {
        let broadcast = Broadcast::new(net, plan, pass, gain, host.code);
        let choices = host.choices(net, plan, pass, broadcast.write_time);
        let history = plan.has_history().then(|| History::new(net, plan, pass));
        let mut late_x = history.is_none().then(|| inputs[0].map(|x| samples_ago(net, pass, x, plan.lag())));
        let mut x = inputs[0].map(|x| x.at(net, broadcast.early.first.time));
        let mut row = Self { terms: Vec::new(), weights: Vec::new(), saturated: Vec::new(), history_time: 0 };
        let mut regressor_time = None;
        for (index, &choice) in choices.iter().enumerate() {
            let purpose = "Holds its weights: updates each, then multiplies it by its input.";
            if plan.has_regressors {
                x = inputs[index];
            }
            let cell = net.cell("cell", &format!("cell{index}"), purpose, |net| {
                Cell::new(net, plan, index, &broadcast, history, (x, late_x), choice)
            });
            (x, late_x, regressor_time) = (cell.x, cell.late_x, cell.regressor_time);
            row.terms.push(cell.term);
            row.weights.push(cell.weight.zip(choice));
            row.saturated.push(cell.saturated);
        }
        if let Some((history, time)) = history.zip(regressor_time) {
            let writes = flag_at(net, pass.filters, time);
            net.drive(history.write[0], writes.signal);
            row.history_time = time + 1;
        }
        row
    }
}

/// The input of `count` samples before, or zero, a clock into the pass.
fn samples_ago(net: &mut Builder, pass: &Pass, x: Wire, count: usize) -> Wire {
    let (x, starts) = (x.at(net, pass.time), net.and(pass.filters.signal, pass.first.signal));
    let starts = net.label("pass_starts", starts);
    let line = |net: &mut Builder| {
        (0..=count).fold(x.signal, |x, age| net.register_with_reset(&format!("past_x{age}"), x, 0))
    };
    Wire { signal: net.gated(starts, line), time: x.time + 1, ..x }
}
