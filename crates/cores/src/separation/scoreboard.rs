//! Counts the blocks that raised each flag, and looks at the end of the run.

use systolica_engine::block::Plan;

use super::{Principal, Programmed};
use crate::{
    interface::score::{Tail, has_saturated, signals},
    learning::{Learnt, Scoreboard, Summary, registers::Flag},
};

/// Flags that spoil a block when they are set, each with its JSON key and what it says of a block.
pub(super) const FAULTS: [(Flag, &str, &str); 5] = [
    (Flag::RankDeficient, "blocks_rank_deficient", "rank-deficient"),
    (Flag::Gaussian, "blocks_gaussian", "not fully separated"),
    (Flag::NotDiagonal, "blocks_not_diagonal", "not made diagonal"),
    (Flag::Asymmetric, "blocks_asymmetric", "not symmetric"),
    (Flag::Tied, "blocks_tied", "ambiguous"),
];

pub(super) struct Blocks<'a, T> {
    core: &'a T,
    /// Blocks whose registers were read, and those of them that were silent.
    count: u64,
    silent: u64,
    /// Of the rest, those with each bit of the status set.
    flagged: [u64; 8],
    most_iterations: u32,
    last: Option<Learnt>,
    /// The last block's input and output or, online, the end of the run.
    frames: [Vec<f64>; 2],
    tails: Option<[Tail; 2]>,
}

/// How to cure saturation, where a sample far out in the tail could be its cause.
pub(crate) fn saturation_advice(plan: Plan) -> String {
    let limit = 1_usize << (plan.white.int_bits() - 1);
    match limit * limit < plan.samples {
        true => format!(
            "a white sample saturates at {limit} standard deviations, and each bit added by --word-bits doubles that; or give --out-format more integer bits"
        ),
        false => "give --out-format more integer bits, or try more --word-bits".into(),
    }
}

impl<'a, T: Programmed> Blocks<'a, T> {
    pub fn new(core: &'a T) -> Self {
        let hardware = core.program().hardware;
        let tails =
            core.is_online().then(|| [hardware.input, hardware.output].map(|side| Tail::new(side.lanes)));
        Self {
            core,
            count: 0,
            silent: 0,
            flagged: [0; 8],
            most_iterations: 0,
            last: None,
            frames: Default::default(),
            tails,
        }
    }

    fn has(&self, flag: Flag) -> bool {
        self.core.program().hardware.flags.contains(&flag)
    }

    fn of_all(&self, count: u64) -> String {
        format!("{count} of {} blocks", self.count)
    }

    fn were(&self, count: u64) -> String {
        format!("{} {}", self.of_all(count), if count == 1 { "was" } else { "were" })
    }

    fn tell_convergence(&self, summary: &mut Summary) {
        let [converged, restarted] =
            [Flag::Converged, Flag::Restarted].map(|flag| self.flagged[flag as usize]);
        summary.figures.push(("blocks_converged", converged as f64));
        let assessed =
            std::mem::replace(&mut summary.headline, format!("{} converged", self.of_all(converged)));
        if converged > 0 {
            let (most, plural) = (self.most_iterations, if self.most_iterations == 1 { "" } else { "s" });
            summary.headline +=
                &format!(" in {}{most} iteration{plural}", if converged > 1 { "at most " } else { "" });
        }
        if restarted > 0 {
            summary.headline += &format!("; {restarted} ended after starting again with a smaller step");
        }
        if !assessed.is_empty() {
            summary.headline += &format!("; {assessed}");
        }
        if let failed @ 1.. = self.count - self.silent - converged {
            summary.warnings.push(format!(
                "{} did not converge; {}",
                self.of_all(failed),
                self.core.advice(Flag::Converged)
            ));
        }
    }

    fn tell_flags(&self, summary: &mut Summary) {
        summary.figures.push(("blocks", self.count as f64));
        if self.has(Flag::Converged) {
            self.tell_convergence(summary);
        } else if summary.headline.is_empty() && !self.core.is_online() {
            summary.headline = format!("{} whitened", self.were(self.count - self.silent));
        }
        if self.silent > 0 {
            summary.warnings.push(format!(
                "{} rank-deficient and silent, so every output is zero there",
                self.were(self.silent)
            ));
        }
        for (flag, key, what) in FAULTS.into_iter().filter(|(flag, ..)| self.has(*flag)) {
            let count = self.flagged[flag as usize];
            summary
                .figures
                .push((key, (count + if flag == Flag::RankDeficient { self.silent } else { 0 }) as f64));
            if count > 0 {
                summary.warnings.push(format!("{} {what}: {}", self.were(count), self.core.advice(flag)));
            }
        }
        if self.last.as_ref().is_some_and(has_saturated) {
            summary
                .warnings
                .push(format!("values saturated inside the core: {}", self.core.advice(Flag::Saturated)));
        }
    }
}

impl<T: Programmed> Scoreboard for Blocks<'_, T> {
    fn observe(&mut self, input: &[f64], output: &[f64]) {
        match &mut self.tails {
            Some(tails) => tails.iter_mut().zip([input, output]).for_each(|(tail, frame)| tail.extend(frame)),
            None => self.frames = [input.to_vec(), output.to_vec()],
        }
    }

    fn observe_registers(&mut self, learnt: &Learnt) {
        let is_set = |flag: Flag| learnt.status & flag.mask() != 0;
        self.count += 1;
        if is_set(Flag::RankDeficient) && learnt.weights.iter().all(|weight| *weight == 0) {
            self.silent += 1;
        } else {
            self.flagged
                .iter_mut()
                .enumerate()
                .for_each(|(bit, count)| *count += u64::from(learnt.status >> bit & 1));
            if is_set(Flag::Converged) {
                self.most_iterations = self.most_iterations.max(learnt.iterations);
            }
        }
        self.last = Some(learnt.clone());
    }

    fn summary(&self, _: &[f64]) -> Summary {
        let hardware = self.core.program().hardware;
        let [input, output] = match &self.tails {
            Some(tails) => tails.each_ref().map(Tail::signals),
            None => [
                signals(&self.frames[0], hardware.input.lanes),
                signals(&self.frames[1], hardware.output.lanes),
            ],
        };
        // A block that owns up to not having converged needs no second look.
        let has_failed =
            |learnt: &Learnt| self.has(Flag::Converged) && learnt.status & Flag::Converged.mask() == 0;
        let mut summary = match input.is_empty() || self.last.as_ref().is_some_and(has_failed) {
            true => Summary::default(),
            false => self.core.assess(&input, &output),
        };
        if self.count > 0 {
            self.tell_flags(&mut summary);
        } else if self.has(Flag::RankDeficient)
            && !input.is_empty()
            && Principal::of(hardware.input.format, &input).rank < output.nrows()
        {
            // Floating point has no flags.
            summary.warnings.push(format!(
                "the last block was rank-deficient: {}",
                self.core.advice(Flag::RankDeficient)
            ));
        }
        summary
    }
}
