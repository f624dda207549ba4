//! The compiled engine: a schedule, a layout of state in memory, and machine code over both.

mod chains;
mod codegen;
mod layout;
mod ranges;
mod schedule;
mod tables;

use cranelift_codegen::ir::{AbiParam, Function, UserFuncName};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use systolica_netlist::{Netlist, Signal};

pub(crate) use self::layout::Slot;
use self::{chains::Chains, layout::Layout, ranges::Ranges, schedule::Schedule, tables::Tables};
use crate::{CompileError, Probes};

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
    /// Owns the code that `steps` point into; `None` only while dropping.
    module: Option<JITModule>,
}

fn failed(error: impl ToString) -> CompileError {
    CompileError(error.to_string())
}

impl Jit {
    pub fn compile(netlist: &Netlist, probes: Probes) -> Result<Self, CompileError> {
        if !cfg!(any(
            target_arch = "x86_64",
            target_arch = "aarch64",
            target_arch = "riscv64",
            target_arch = "s390x"
        )) {
            return Err(failed("Cranelift has no back end for it"));
        }
        let ranges = Ranges::new(netlist);
        let circuit = Analysis {
            netlist,
            chains: Chains::new(netlist, &ranges),
            tables: Tables::new(netlist, &ranges),
            ranges,
        };
        let schedule = Schedule::new(&circuit, probes);
        let layout = Layout::new(&circuit, &schedule).ok_or_else(|| failed("its state takes over 2 GiB"))?;

        let verify = if cfg!(debug_assertions) { "true" } else { "false" };
        let flags = [("opt_level", "none"), ("enable_verifier", verify)];
        let mut module =
            JITModule::new(JITBuilder::with_flags(&flags, default_libcall_names()).map_err(failed)?);
        let mut signature = module.make_signature();
        signature.params.push(AbiParam::new(module.target_config().pointer_type()));
        let (mut context, mut scratch) = (module.make_context(), FunctionBuilderContext::new());
        let mut functions = Vec::new();
        for segment in &schedule.segments {
            context.func = Function::with_name_signature(UserFuncName::default(), signature.clone());
            codegen::emit(
                &circuit,
                &layout,
                segment,
                &mut context.func,
                &mut scratch,
                module.target_config(),
            );
            let function = module.declare_anonymous_function(&signature).map_err(failed)?;
            module.define_function(function, &mut context).map_err(failed)?;
            module.clear_context(&mut context);
            functions.push(function);
        }
        module.finalize_definitions().map_err(failed)?;

        #[allow(unsafe_code)]
        // SAFETY: each function was compiled above with the host's C signature for one pointer.
        let as_step = |function| unsafe {
            std::mem::transmute::<*const u8, Step>(module.get_finalized_function(function))
        };
        let steps = functions.into_iter().map(as_step).collect();
        let mut state = vec![0; layout.bytes];
        layout.windows.iter().for_each(|window| window.start.write(&mut state, window.highest as i128));
        let mut scratch = vec![0; netlist.nodes().len()];
        for (&signal, &(key, first)) in &layout.tables {
            let entries = tables::entries(netlist, &circuit.ranges, signal, key, &mut scratch);
            (0..).zip(entries).for_each(|(k, entry)| first.moved(k).write(&mut state, entry));
        }
        Ok(Self { state, layout, steps, module: Some(module) })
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
        self.layout.windows.iter().for_each(|window| window.slide(&mut self.state));
    }

    /// Where an input or a register is now.
    pub fn held(&self, signal: Signal) -> Slot {
        let slot = self.layout.held[signal.index()].expect("only inputs and registers can be set");
        let start =
            slot.window.map_or(0, |window| self.layout.windows[window as usize].start.read(&self.state));
        Slot { offset: slot.offset + start as i32, window: None, ..slot }
    }

    #[inline]
    pub fn probed(&self, signal: Signal) -> Slot {
        self.layout.probed[signal.index()].expect("the signal is among the probes")
    }

    pub fn word(&self, memory: usize, address: usize) -> Slot {
        self.layout.memories[memory].moved(address as i32)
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
