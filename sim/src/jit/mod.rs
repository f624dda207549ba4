//! The compiled engine: a schedule, a layout of state in memory, and machine code over both.

mod codegen;
mod layout;
mod ranges;
mod schedule;

use cranelift_codegen::ir::{AbiParam, Function, UserFuncName};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use systolica_netlist::{Netlist, Signal};

use self::{layout::Layout, ranges::Ranges, schedule::Schedule};
use crate::{CompileError, Probes};

type Step = unsafe extern "C" fn(*mut u8);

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
        let schedule = Schedule::new(netlist, &ranges, probes);
        let layout = Layout::new(netlist, &schedule).ok_or_else(|| failed("its state takes over 2 GiB"))?;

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
            let circuit = codegen::Circuit { netlist, ranges: &ranges, layout: &layout };
            codegen::emit(circuit, segment, &mut context.func, &mut scratch, module.target_config());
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
        Ok(Self { state: vec![0; layout.bytes], layout, steps, module: Some(module) })
    }

    #[inline]
    pub fn tick(&mut self) {
        for step in &self.steps {
            #[allow(unsafe_code)]
            // SAFETY: the code touches only slots of `layout`, which sized `state`. An address
            // has just its own bits, and each memory has a word for every value of those.
            unsafe {
                step(self.state.as_mut_ptr());
            }
        }
    }

    #[inline]
    pub fn set(&mut self, signal: Signal, value: i128) {
        self.layout.held[signal.index()]
            .expect("only inputs and registers can be set")
            .write(&mut self.state, value);
    }

    pub fn set_word(&mut self, memory: usize, address: usize, value: i128) {
        self.layout.memories[memory].nth(address).write(&mut self.state, value);
    }

    #[inline]
    pub fn get(&self, signal: Signal) -> i128 {
        self.layout.probed[signal.index()].expect("the signal is among the probes").read(&self.state)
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
