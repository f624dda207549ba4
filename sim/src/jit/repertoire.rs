//! All the programs for one circuit, and the choice among them.

use super::{
    Analysis,
    habits::Assumptions,
    layout::Layout,
    lower::lower,
    program::{Draft, Program},
};
use crate::CompileError;

/// Whether a program of `steps` is about as quick as one of `others`.
fn rivals(steps: usize, others: usize) -> bool {
    steps <= others + others / 8
}

fn shared(some: &Assumptions, others: &Assumptions) -> Assumptions {
    some.iter().filter(|(signal, value)| others.get(signal) == Some(value)).map(|(s, v)| (*s, *v)).collect()
}

/// Whether a program that assumes `some` suits every state that one for `others` does.
fn covers(some: &Assumptions, others: &Assumptions) -> bool {
    some.iter().all(|(signal, value)| others.get(signal) == Some(value))
}

#[derive(Default)]
pub(super) struct Repertoire {
    /// The quickest first. The last is right in any state.
    programs: Vec<Program>,
    current: usize,
    pub compilations: usize,
}

impl Repertoire {
    #[inline(always)]
    pub fn current(&self) -> &Program {
        &self.programs[self.current]
    }

    /// Whether the present program takes over twice as long as the quickest, and over half as long as the general one.
    pub fn is_slow(&self) -> bool {
        let steps = self.current().steps;
        steps > 2 * self.programs[0].steps && 2 * steps > self.programs[self.programs.len() - 1].steps
    }

    pub fn take_general(&mut self) {
        self.current = self.programs.len() - 1;
    }

    /// Changes to a quicker program, if one suits the state.
    pub fn improve(&mut self, state: &mut [u8]) {
        if let Some(quicker) =
            self.programs[..self.current].iter_mut().position(|program| program.suits(state))
        {
            self.current = quicker;
            Layout::SETTLING.write(state, self.current().settling_clocks.into());
        }
    }

    /// Makes sure of a program that is about as quick as one for `assumptions`, which hold in `state`.
    /// The first call assumes nothing.
    pub fn learn(
        &mut self,
        (circuit, layout): (&Analysis, &Layout),
        assumptions: Assumptions,
        state: &mut Vec<u8>,
    ) -> Result<(), CompileError> {
        let draft =
            |assumptions| Draft::new(lower(circuit, layout, &assumptions, state), assumptions, layout);
        let (exact, special) = (draft(assumptions), &self.programs[..self.programs.len().saturating_sub(1)]);
        let alike = special.iter().filter(|other| rivals(other.steps, exact.steps));
        if alike.clone().any(|other| covers(&other.asked, &exact.asked)) {
            return Ok(());
        }
        // Two phases often differ only in flags that cost nothing to leave open. One program then serves both.
        let nearest = alike.map(|other| shared(&other.asked, &exact.asked)).max_by_key(Assumptions::len);
        let merged = nearest.map(draft).filter(|merged| rivals(merged.steps, exact.steps));
        let program = merged.unwrap_or(exact).compile()?;

        state.resize(state.len().max(program.bytes), 0);
        let general = self.programs.pop();
        self.programs
            .retain(|other| !(rivals(program.steps, other.steps) && covers(&program.asked, &other.asked)));
        self.programs.insert(self.programs.partition_point(|other| other.steps < program.steps), program);
        self.programs.extend(general);
        self.compilations += 1;
        self.take_general();
        self.improve(state);
        Ok(())
    }
}
