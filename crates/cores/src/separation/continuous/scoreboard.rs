//! Says whether a stream ever got a matrix, and looks at the end of the run.

use systolica_engine::Schedule;

use crate::{
    interface::score::{Tail, has_saturated},
    learning::{Learnt, Scoreboard, Summary, registers::Flag},
    separation::{Programmed, scoreboard::FAULTS},
};

pub(crate) struct Run<'a, T> {
    core: &'a T,
    schedule: Schedule,
    samples: u64,
    /// The input and the output, since the first matrix.
    tails: [Tail; 2],
    last: Learnt,
}

impl<'a, T: Programmed> Run<'a, T> {
    pub fn new(core: &'a T, schedule: Schedule) -> Self {
        let hardware = core.program().hardware;
        let tails = [hardware.input, hardware.output].map(|side| Tail::new(side.lanes));
        Self { core, schedule, samples: 0, tails, last: Learnt::default() }
    }
}

impl<T: Programmed> Scoreboard for Run<'_, T> {
    fn observe(&mut self, input: &[f64], output: &[f64]) {
        if self.samples >= self.schedule.first_matrix() as u64 {
            self.tails.iter_mut().zip([input, output]).for_each(|(tail, beat)| tail.extend(beat));
        }
        self.samples += 1;
    }

    fn observe_registers(&mut self, learnt: &Learnt) {
        self.last = learnt.clone();
    }

    fn summary(&self, _: &[f64]) -> Summary {
        let (first, [input, output]) =
            (self.schedule.first_matrix(), self.tails.each_ref().map(Tail::signals));
        let matrices = self.samples.saturating_sub(first as u64).div_ceil(self.schedule.period() as u64);
        // With a direction missing, outputs that are mixed can pass for sources.
        let is_deficient = self.last.status & Flag::RankDeficient.mask() != 0;
        let mut summary = if matrices == 0 || is_deficient {
            Summary::default()
        } else {
            self.core.assess(&input, &output)
        };
        summary.figures.push(("matrices", matrices as f64));
        if matrices == 0 {
            summary.warnings.push(format!(
                "the input only passed through: it has {} samples, and the first matrix applies from sample {first}; \
                 give a longer input or fewer --samples, or leave out --continuous",
                self.samples
            ));
        } else {
            let what =
                if matrices == 1 { "one matrix".into() } else { format!("{matrices} matrices in turn") };
            let more =
                if summary.headline.is_empty() { String::new() } else { format!("; {}", summary.headline) };
            summary.headline =
                format!("the input passed through until sample {first}, and then through {what}{more}");
        }
        for (flag, _, what) in FAULTS.into_iter().filter(|(flag, ..)| self.last.status & flag.mask() != 0) {
            let advice = match flag {
                Flag::RankDeficient => {
                    "a channel is dead or repeated, and the outputs may be mixed; or else a source is in a pause".into()
                }
                _ => self.core.advice(flag),
            };
            summary.warnings.push(format!("the last block was {what}: {advice}"));
        }
        if has_saturated(&self.last) {
            summary
                .warnings
                .push(format!("values saturated inside the core: {}", self.core.advice(Flag::Saturated)));
        }
        summary
    }
}
