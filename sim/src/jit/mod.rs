//! The compiled engine: a schedule, a layout of state in memory, and machine code over both.

mod chains;
mod codegen;
mod layout;
mod ranges;
mod schedule;
mod tables;

use cranelift_codegen::ir::{AbiParam, Function, UserFuncName};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use systolica_netlist::{Netlist, Node, Op, Retimed, Signal};

use self::{
    chains::Chains,
    layout::{Layout, Slot},
    ranges::Ranges,
    schedule::Schedule,
    tables::Tables,
};
use crate::{
    CompileError,
    interpreter::{Interpreter, PowerUp},
};

type Step = unsafe extern "C" fn(*mut u8);

/// A netlist with all that is known about how to run it quickly.
struct Analysis<'a> {
    netlist: &'a Netlist,
    ranges: Ranges,
    chains: Chains,
    tables: Tables,
}

pub(crate) struct Jit {
    layout: Layout,
    state: Vec<u8>,
    steps: Vec<Step>,
    /// Where to read each of the original netlist's probes.
    probed: Vec<Option<Slot>>,
    /// As [`Retimed::origins`], earliest clock first.
    origins: Vec<(Signal, Signal, i32)>,
    resets: Vec<(Signal, i128)>,
    /// Owns the code that `steps` point into; `None` only while dropping.
    module: Option<JITModule>,
}

fn failed(error: impl ToString) -> CompileError {
    CompileError(error.to_string())
}

/// Compiles the schedule to functions that are called in turn.
fn machine_code(
    circuit: &Analysis,
    layout: &Layout,
    schedule: &Schedule,
) -> Result<(JITModule, Vec<Step>), CompileError> {
    if !cfg!(any(
        target_arch = "x86_64",
        target_arch = "aarch64",
        target_arch = "riscv64",
        target_arch = "s390x"
    )) {
        return Err(failed("Cranelift has no back end for it"));
    }
    // The schedule already orders the work well, and optimising it gave no faster code.
    let flags =
        [("opt_level", "none"), ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" })];
    let mut module = JITModule::new(JITBuilder::with_flags(&flags, default_libcall_names()).map_err(failed)?);
    let mut signature = module.make_signature();
    signature.params.push(AbiParam::new(module.target_config().pointer_type()));
    let (mut context, mut scratch) = (module.make_context(), FunctionBuilderContext::new());
    let mut functions = Vec::new();
    for segments in schedule.functions() {
        context.func = Function::with_name_signature(UserFuncName::default(), signature.clone());
        let code = FunctionBuilder::new(&mut context.func, &mut scratch);
        codegen::emit(circuit, layout, segments, code, module.target_config());
        let function = module.declare_anonymous_function(&signature).map_err(failed)?;
        module.define_function(function, &mut context).map_err(failed)?;
        module.clear_context(&mut context);
        functions.push(function);
    }
    module.finalize_definitions().map_err(failed)?;

    #[allow(unsafe_code)]
    // SAFETY: each function was compiled above with the host's C signature for one pointer.
    let as_step =
        |function| unsafe { std::mem::transmute::<*const u8, Step>(module.get_finalized_function(function)) };
    let steps = functions.into_iter().map(as_step).collect();
    Ok((module, steps))
}

/// The state with its windows placed and its tables filled.
fn first_state(circuit: &Analysis, layout: &Layout) -> Vec<u8> {
    let (mut state, mut scratch) = (vec![0; layout.bytes], vec![0; circuit.netlist.nodes().len()]);
    layout.windows.iter().for_each(|window| window.start.write(&mut state, window.highest as i128));
    for (&signal, &(key, first)) in &layout.tables {
        let entries = tables::entries(circuit.netlist, &circuit.ranges, signal, key, &mut scratch);
        (0..).zip(entries).for_each(|(k, entry)| first.moved(k).write(&mut state, entry));
    }
    state
}

impl Jit {
    pub fn compile(original: &Netlist, inner: &[Signal]) -> Result<Self, CompileError> {
        // Retiming loses the inner signals, so it is only for when none is watched.
        let retimed = inner.is_empty().then(|| original.retimed());
        let netlist = retimed.as_ref().map_or(original, |retimed| &retimed.netlist);
        let ranges = Ranges::new(netlist);
        let circuit = Analysis {
            netlist,
            chains: Chains::new(netlist, &ranges),
            tables: Tables::new(netlist, &ranges),
            ranges,
        };
        let schedule = Schedule::new(&circuit, inner);
        let layout = Layout::new(&circuit, &schedule).ok_or_else(|| failed("its state takes over 2 GiB"))?;
        let (module, steps) = machine_code(&circuit, &layout, &schedule)?;

        let (probed, mut origins) = match &retimed {
            Some(retimed) => {
                let lanes = |netlist: &Netlist| {
                    Vec::from_iter(netlist.ports().iter().flat_map(|port| port.lanes.clone()))
                };
                let mut probed = vec![None; original.nodes().len()];
                lanes(original)
                    .iter()
                    .zip(lanes(netlist))
                    .for_each(|(old, new)| probed[old.index()] = layout.probed[new.index()]);
                (probed, retimed.origins.clone())
            }
            None => {
                let clocked = original.signals().filter(|(_, node)| node.op.is_clocked());
                (layout.probed.clone(), clocked.map(|(signal, _)| (signal, signal, 0)).collect())
            }
        };
        origins.sort_by_key(|&(.., clock)| clock);
        let reset = |(signal, node): (Signal, &Node)| match node.op {
            Op::Register { reset, .. } => reset.map(|value| (signal, value)),
            _ => None,
        };
        let (resets, state) = (netlist.signals().filter_map(reset).collect(), first_state(&circuit, &layout));
        Ok(Self { state, layout, probed, origins, resets, steps, module: Some(module) })
    }

    #[inline]
    pub fn tick(&mut self) {
        for step in &self.steps {
            #[allow(unsafe_code)]
            // SAFETY: the code touches only slots of `layout`, which sized `state`. An address
            // has just its own bits, and each memory and table has a word for every value of those.
            // `slide` keeps each window within its room.
            unsafe {
                step(self.state.as_mut_ptr());
            }
        }
        self.layout.windows.iter().for_each(|window| window.slide(self.state.as_chunks_mut().0));
    }

    /// Takes the state that a `fresh` interpreter has after its warm-up.
    pub fn load(&mut self, mut fresh: Interpreter, power_up: &mut PowerUp) {
        let mut origins = self.origins.iter().peekable();
        for clock in -Retimed::REACH..=Retimed::REACH {
            if clock == 0 {
                for (first, words) in self.layout.memories.iter().zip(&fresh.memories) {
                    (0..)
                        .zip(words)
                        .for_each(|(address, word)| first.moved(address).write(&mut self.state, *word));
                }
            }
            fresh.warm(power_up);
            while let Some(&(register, origin, _)) = origins.next_if(|(.., when)| *when == clock) {
                self.layout.place_of(register, &self.state).write(&mut self.state, fresh.get(origin));
            }
        }
    }

    pub fn reset(&mut self) {
        self.tick();
        for &(register, value) in &self.resets {
            self.layout.place_of(register, &self.state).write(&mut self.state, value);
        }
    }

    #[inline]
    pub fn probed(&self, signal: Signal) -> Slot {
        self.probed[signal.index()].expect("the signal is among the probes")
    }

    #[inline(always)]
    pub fn words(&mut self) -> &mut [[u8; 8]] {
        self.state.as_chunks_mut().0
    }

    #[inline]
    pub fn write(&mut self, slot: Slot, value: i128) {
        slot.write(&mut self.state, value);
    }

    #[inline]
    pub fn read(&self, slot: Slot) -> i128 {
        slot.read(&self.state)
    }
}

impl Drop for Jit {
    fn drop(&mut self) {
        self.steps.clear();
        if let Some(module) = self.module.take() {
            #[allow(unsafe_code)]
            // SAFETY: `steps` held the only pointers into this code.
            unsafe {
                module.free_memory();
            }
        }
    }
}
