//! Gives the netlist the hierarchy and the names of the source, for waveforms.

use rustc_hash::FxHashMap;
use systolica_netlist::{ScopeId, Shape};

use super::{
    Level, Lowering,
    words::{LIMB, WIDEST},
};

impl Lowering<'_, '_> {
    /// Leaves out the clock, what cannot be simulated, and the `ports` of the netlist, which have their names.
    pub(super) fn show_names(&mut self, ports: &[&str]) {
        let (flat, is_spoilt) = (self.flat, self.flat.spoilt());
        let (mut scopes, mut blocks) = (Vec::new(), FxHashMap::default());
        for instance in &flat.instances {
            let scope = instance.parent.map_or(0, |parent| {
                let (outer, name) = self.within_blocks(&mut blocks, scopes[parent], instance.name);
                self.words.net.import_scope(outer, name, instance.kind)
            });
            scopes.push(scope);
            // Yosys has a `$` in the names of the copies that it makes of a function's variables.
            for (name, wire) in instance
                .module
                .netnames
                .iter()
                .filter(|(name, wire)| wire.hide_name == 0 && !name.contains("$func$"))
            {
                let nets = flat.nets(instance, &wire.bits);
                let is_sound = nets.iter().all(|net| {
                    matches!(self.levels[net.index()], Level::Data(_))
                        && flat.drivers[net.index()].is_none_or(|cell| !is_spoilt[cell])
                });
                if !is_sound || (scope == 0 && ports.contains(&name)) {
                    continue;
                }
                let (scope, name) = self.within_blocks(&mut blocks, scope, name);
                let step = if nets.len() <= WIDEST { WIDEST } else { LIMB };
                for (low, part) in (0..).step_by(step).zip(self.bits(&nets).chunks(step)) {
                    let shape = Shape { width: part.len() as u32, signed: wire.signed != 0 };
                    let value = self.words.congruent(part);
                    let value = self.words.net.resize(value, shape);
                    let range = if step == LIMB {
                        format!("[{}:{low}]", low + part.len() - 1)
                    } else {
                        String::new()
                    };
                    self.words.net.show(scope, &format!("{name}{range}"), value);
                }
            }
        }
    }

    /// The scope and the last part of a name such as `lane[2].sum`, which is that of a generate block.
    fn within_blocks<'n>(
        &mut self,
        blocks: &mut FxHashMap<(ScopeId, &'n str), ScopeId>,
        mut scope: ScopeId,
        mut name: &'n str,
    ) -> (ScopeId, &'n str) {
        while let Some((block, rest)) =
            name.split_once('.').filter(|(block, rest)| !block.is_empty() && !rest.is_empty())
        {
            scope = *blocks
                .entry((scope, block))
                .or_insert_with(|| self.words.net.import_scope(scope, block, ""));
            name = rest;
        }
        (scope, name)
    }
}
