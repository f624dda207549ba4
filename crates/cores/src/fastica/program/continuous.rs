//! `--continuous`: each block's iteration starts from the matrix in use, and its result joins a running mean.

use systolica_engine::Program;

use super::Separation;
use crate::{
    fastica::plan::cleaned,
    separation::continuous::{Background, RunningMixture},
};

impl Separation {
    pub(super) fn follow_stream(&self, p: &mut Program) {
        let (&Self { plan, units, .. }, white) = (self, &self.white);
        let (background, running) = (Background::new(p), RunningMixture::new(p, units.columns, units.rows));
        p.for_each_frame(|p| {
            background.on_block(p, white, plan.components, |p, dewhitener| {
                self.reduce(p, dewhitener);
                self.count_live(p);
                running.start(p, white, dewhitener, units);
                p.set(units, units.times(self.is_live));
                self.separate(p);
                running.learn(p, white, dewhitener, units);
                if let Some(removed) = self.removed {
                    let removed = running.of_units(p, removed);
                    self.excuse_gaussians(p, removed);
                }
            });
            running.publish(p, plan.components, background.mean);
            let (matrix, format) = match self.removed {
                Some(removed) => (self.without(p, &running, removed), cleaned(plan.block.port)),
                None => (running.unmixing.top(plan.components), plan.block.projections()),
            };
            p.apply(matrix, background.mean, format.int_bits(), self.removed.is_some());
        });
    }
}
