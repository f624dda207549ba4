//! Tells a range profile what the engine's one stream of results stands for under each instruction.

use systolica_netlist::{Builder, Signal, Turn};

use super::rounding::Rounded;
use crate::{Program, matrix::Place};

/// Results are told apart by the memory that they go to and by their format. `instruction` is the sequencer's address.
pub(super) fn watch_results(net: &mut Builder, program: &Program, instruction: Signal, rounded: &Rounded) {
    let mut kinds: Vec<(_, Vec<i128>)> = Vec::new();
    for (address, operation) in
        (0..).zip(&program.instructions).filter_map(|(k, each)| Some((k, each.operation()?)))
    {
        let name = match operation.to.place {
            _ if operation.function.is_some() => "a function".into(),
            place @ (Place::Scratch | Place::Block | Place::Cells | Place::Output) => place.name(),
            _ => continue,
        };
        let kind = (name, operation.frac, operation.clip);
        match kinds.iter_mut().find(|(known, _)| *known == kind) {
            Some((_, addresses)) => addresses.push(address),
            None => kinds.push((kind, vec![address])),
        }
    }
    let (results, fits) = rounded.limited;
    net.watching(results.valid, 0, |net| {
        for ((place, frac, is_meant_to_clip), values) in kinds {
            let turn = Turn { name: format!("rounding.result to {place}"), selector: instruction, values };
            net.watch_turn(results.value, frac, 0, (!is_meant_to_clip).then_some(fits), turn);
        }
    });
}
