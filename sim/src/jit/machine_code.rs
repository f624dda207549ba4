//! Functions compiled by Cranelift for this machine.

use cranelift_codegen::ir::{AbiParam, Function, MemFlagsData, UserFuncName, Value, types::I32};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};

use super::failed;
use crate::CompileError;

pub(super) const FLAGS: MemFlagsData = MemFlagsData::new().with_notrap();

pub(super) struct MachineCode {
    /// Each has the host's C signature for some pointers and an `i32` result, and lives as long as this.
    pub functions: Vec<*const u8>,
    /// `None` only while dropping.
    module: Option<JITModule>,
}

impl MachineCode {
    /// `count` functions of `pointers` arguments each, whose bodies `emit` writes, given their numbers.
    pub fn new(
        count: usize,
        pointers: usize,
        emit: impl Fn(usize, &mut FunctionBuilder),
    ) -> Result<Self, CompileError> {
        if !cfg!(any(
            target_arch = "x86_64",
            target_arch = "aarch64",
            target_arch = "riscv64",
            target_arch = "s390x"
        )) {
            return Err(failed("Cranelift has no back end for it"));
        }
        // What it is given is already folded and in a good order, and optimising it gave no faster code.
        let flags = [
            ("opt_level", "none"),
            ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
        ];
        let mut module =
            JITModule::new(JITBuilder::with_flags(&flags, default_libcall_names()).map_err(failed)?);
        let mut signature = module.make_signature();
        signature.params = vec![AbiParam::new(module.target_config().pointer_type()); pointers];
        signature.returns.push(AbiParam::new(I32));
        let (mut context, mut scratch, mut ids) =
            (module.make_context(), FunctionBuilderContext::new(), Vec::new());
        for number in 0..count {
            context.func = Function::with_name_signature(UserFuncName::default(), signature.clone());
            let mut code = FunctionBuilder::new(&mut context.func, &mut scratch);
            emit(number, &mut code);
            code.seal_all_blocks();
            code.finalize(module.target_config());
            let id = module.declare_anonymous_function(&signature).map_err(failed)?;
            context.set_disasm(std::env::var("DUMP").is_ok()); //DEBUG
            module.define_function(id, &mut context).map_err(failed)?;
            context.compiled_code().unwrap().vcode.as_ref().inspect(|text| eprintln!("{text}")); //DEBUG
            module.clear_context(&mut context);
            ids.push(id);
        }
        module.finalize_definitions().map_err(failed)?;
        Ok(Self {
            functions: ids.into_iter().map(|id| module.get_finalized_function(id)).collect(),
            module: Some(module),
        })
    }
}

/// Starts a function's first block.
pub(super) fn arguments(code: &mut FunctionBuilder) -> Vec<Value> {
    let entry = code.create_block();
    code.append_block_params_for_function_params(entry);
    code.switch_to_block(entry);
    code.block_params(entry).to_vec()
}

impl Drop for MachineCode {
    fn drop(&mut self) {
        if let Some(module) = self.module.take() {
            #[allow(unsafe_code)]
            // SAFETY: those who copy `functions` keep this beside the copies, and call none once it is gone.
            unsafe {
                module.free_memory();
            }
        }
    }
}
