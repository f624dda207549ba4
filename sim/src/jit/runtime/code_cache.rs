//! The code cache: all the programs for one circuit, and the choice among them.

use super::program::Program;
use crate::{
    CompileError,
    jit::{
        passes::{
            Analysis, Assumptions, Scheduled,
            versioning::{self, Effort, Samples},
        },
        state::Layout,
    },
};

/// Whether a program of `cost` is about as quick as one of `others`.
fn is_about_as_fast(cost: usize, others: usize) -> bool {
    cost <= others + others / 8
}

fn in_common(some: &Assumptions, others: &Assumptions) -> Assumptions {
    some.iter().filter(|(signal, value)| others.get(signal) == Some(value)).map(|(s, v)| (*s, *v)).collect()
}

/// Whether a program that assumes `some` is right wherever one for `others` is.
fn covers(some: &Assumptions, others: &Assumptions) -> bool {
    some.iter().all(|(signal, value)| others.get(signal) == Some(value))
}

#[derive(Default)]
pub(super) struct CodeCache {
    /// The quickest first. The last is the generic one, which is right in any state.
    programs: Vec<Program>,
    current: usize,
    pub compilations: usize,
}

impl CodeCache {
    #[inline(always)]
    pub fn current(&self) -> &Program {
        &self.programs[self.current]
    }

    /// Whether the present program takes over twice as long as the quickest, and over half as long as the generic one.
    pub fn is_slow(&self) -> bool {
        let cost = self.current().cost;
        cost > 2 * self.programs[0].cost && 2 * cost > self.programs[self.programs.len() - 1].cost
    }

    pub fn use_generic(&mut self) {
        self.current = self.programs.len() - 1;
    }

    /// Changes to a quicker program, if there is one whose guards hold.
    pub fn dispatch(&mut self, state: &mut [u8]) {
        if let Some(quicker) =
            self.programs[..self.current].iter_mut().position(|program| program.guards_hold(state))
        {
            self.current = quicker;
            Layout::PROLOGUE.write(state, self.current().prologue_clocks.into());
        }
    }

    /// Makes sure of a program that is about as quick as one for `assumptions`, which hold in `state`.
    /// The first call assumes nothing.
    pub fn compile_for(
        &mut self,
        (circuit, layout): (&Analysis, &Layout),
        assumptions: Assumptions,
        state: &mut Vec<u8>,
    ) -> Result<(), CompileError> {
        let schedule = |assumptions| Scheduled::new(circuit, layout, assumptions, state);
        let (exact, specialised) =
            (schedule(assumptions), &self.programs[..self.programs.len().saturating_sub(1)]);
        if specialised
            .iter()
            .any(|other| other.is_versioned && covers(&other.assumptions, &exact.assumptions))
        {
            return Ok(());
        }
        let alike = specialised.iter().filter(|other| is_about_as_fast(other.cost, exact.cost));
        if alike.clone().any(|other| covers(&other.assumptions, &exact.assumptions)) {
            return Ok(());
        }
        // Two phases often differ only in flags that cost nothing to leave open. One program then serves both.
        let nearest =
            alike.map(|other| in_common(&other.assumptions, &exact.assumptions)).max_by_key(Assumptions::len);
        let merged = nearest.map(schedule).filter(|merged| is_about_as_fast(merged.cost, exact.cost));
        let program = Program::compile(merged.unwrap_or(exact), &[])?;
        self.insert(program, state);
        Ok(())
    }

    /// The assumptions of the specialised program that is right in `state` and in the most others, unless it has versions.
    pub fn worth_versioning(&mut self, state: &[u8]) -> Option<Assumptions> {
        let (_, specialised) = self.programs.split_last_mut()?;
        let right =
            specialised.iter_mut().filter_map(|program| program.guards_hold(state).then_some(&*program));
        let broadest = right.min_by_key(|program| (program.assumptions.len(), !program.is_versioned))?;
        (!broadest.is_versioned).then(|| broadest.assumptions.clone())
    }

    /// Adds a program for `assumptions`, which hold in `state`, with versions, if those save enough.
    pub fn add_versions(
        &mut self,
        (circuit, layout): (&Analysis, &Layout),
        assumptions: Assumptions,
        (samples, effort): (Samples, Effort),
        state: &mut Vec<u8>,
    ) -> Result<(), CompileError> {
        let program = Scheduled::new(circuit, layout, assumptions, state);
        let Some((versions, cost)) = versioning::plan((circuit, layout), &program, samples, effort) else {
            return Ok(());
        };
        let mut program = Program::compile(program, &versions)?;
        program.cost = cost;
        // A phase's program would be left too soon to repay the search for it.
        let generic = self.programs.pop();
        self.programs.retain(|other| !covers(&program.assumptions, &other.assumptions));
        self.programs.extend(generic);
        self.insert(program, state);
        Ok(())
    }

    fn insert(&mut self, program: Program, state: &mut Vec<u8>) {
        state.resize(state.len().max(program.bytes), 0);
        let generic = self.programs.pop();
        self.programs.retain(|other| {
            !(is_about_as_fast(program.cost, other.cost) && covers(&program.assumptions, &other.assumptions))
        });
        self.programs.insert(self.programs.partition_point(|other| other.cost < program.cost), program);
        self.programs.extend(generic);
        self.compilations += 1;
        self.use_generic();
        self.dispatch(state);
    }
}
