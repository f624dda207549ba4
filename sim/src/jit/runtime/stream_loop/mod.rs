//! A source and a sink that never stall, as a compiled loop that runs a program for a batch of clocks.

mod codegen;

use systolica_netlist::Shape;

use super::program::{Entry, Program};
use crate::{
    CompileError,
    jit::{machine_code::MachineCode, state::WORD},
};

/// The stream's pins, as words of the state.
pub(crate) struct StreamPins {
    pub in_data: Vec<(usize, Shape)>,
    pub in_valid: usize,
    pub in_ready: usize,
    pub in_last: usize,
    pub out_data: Vec<usize>,
    pub out_valid: usize,
    pub out_last: usize,
    /// Of the input.
    pub beats_per_frame: u64,
}

/// An output beat.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub(crate) struct Transfer {
    /// Its clock, counted from the start of the batch.
    pub offset: u64,
    /// Input beats accepted in the batch before it.
    pub accepted: u64,
    pub is_last: u64,
}

/// How far a batch has come.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(crate) struct Progress {
    pub clocks: u64,
    pub accepted: u64,
    /// One more than the clock of the last of those.
    pub after_accepted: u64,
    pub taken: u64,
    /// Of the beat on offer, in its frame.
    pub place: u64,
}

/// Clocks in a row with no stalls.
pub(crate) struct Batch<'a> {
    pub progress: Progress,
    /// The beats after the one on offer, and how many may be accepted: that one and all but the last of them.
    input: (&'a [i128], u64),
    transfers: &'a mut [Transfer],
    codes: &'a mut [i128],
}

impl Batch<'_> {
    pub(super) fn clocks(&self) -> u64 {
        self.progress.clocks
    }

    pub(super) fn can_go_on(&self) -> bool {
        self.progress.accepted < self.input.1 && self.progress.taken < self.transfers.len() as u64
    }
}

/// All that the loop is told.
#[repr(C)]
struct Call {
    progress: Progress,
    /// The most of each count.
    limits: Progress,
    entry: Entry,
    input: *const i128,
    transfers: *mut Transfer,
    codes: *mut i128,
}

pub(crate) struct StreamLoop {
    pins: StreamPins,
    code: MachineCode,
}

impl StreamLoop {
    /// The pins are those of the circuit that it will drive.
    pub fn compile(pins: StreamPins) -> Result<Self, CompileError> {
        let code = MachineCode::new(2, |code| codegen::emit(&pins, code))?;
        Ok(Self { pins, code })
    }

    /// `input` is `None` if `s_axis_tvalid` is low for good. `codes` has the lanes for each of `transfers`.
    pub fn batch<'a>(
        &self,
        input: Option<&'a [i128]>,
        place: u64,
        transfers: &'a mut [Transfer],
        codes: &'a mut [i128],
    ) -> Batch<'a> {
        assert!(codes.len() >= transfers.len() * self.pins.out_data.len());
        let input =
            input.map_or((&[][..], 1), |input| (input, (input.len() / self.pins.in_data.len()) as u64));
        Batch { progress: Progress { place, ..Progress::default() }, input, transfers, codes }
    }

    /// Runs up to `clocks` more, until `program` fails a guard or is invalidated, or the batch cannot go on.
    pub(super) fn run(&self, program: &Program, state: &mut [u8], batch: &mut Batch, clocks: u64) {
        let is_offering = state.as_chunks::<WORD>().0[self.pins.in_valid] != [0; WORD];
        assert!(
            state.len() >= program.bytes
                && batch.can_go_on()
                && clocks > 0
                && (!is_offering || !batch.input.0.is_empty())
        );
        let progress = batch.progress;
        let mut call = Call {
            progress,
            limits: Progress {
                clocks: progress.clocks + clocks,
                accepted: batch.input.1,
                taken: batch.transfers.len() as u64,
                ..progress
            },
            entry: program.entry,
            input: batch.input.0.as_ptr(),
            transfers: batch.transfers.as_mut_ptr(),
            codes: batch.codes.as_mut_ptr(),
        };
        #[allow(unsafe_code)]
        // SAFETY: the function was compiled for two pointers. It runs the program as `Program::run` does,
        // and wraps each input lane. It stops once it has read the last beat of `input` or filled `transfers`.
        unsafe {
            let run: unsafe extern "C" fn(*mut u8, *mut Call) -> i32 =
                std::mem::transmute(self.code.function);
            run(state.as_mut_ptr(), &raw mut call);
        }
        batch.progress = call.progress;
    }
}
