//! The golden reference of a continuous core.

use systolica_engine::{Program, Schedule};
use systolica_fixed::Format;
use systolica_golden::{Matrix, running::Mixture};

use crate::{
    Golden,
    interface::score::signals,
    separation::{Effort, Principal, Separation},
};

/// What has been learnt.
pub(crate) struct Matrices {
    /// From centred input to the output.
    pub applied: Matrix,
    /// As the registers hold them.
    pub weights: Matrix,
    pub keeps_mean: bool,
}

impl Matrices {
    /// With the matrix itself for the weights.
    pub fn plain(applied: Matrix) -> Self {
        Self { weights: applied.clone(), applied, keeps_mean: false }
    }
}

pub(crate) struct Reference<'a> {
    schedule: Schedule,
    port: Format,
    learn: Box<dyn FnMut(Principal) -> Matrices + 'a>,
    samples: u64,
    block: Vec<f64>,
    mean: Option<Matrix>,
    matrices: Matrices,
}

impl<'a> Reference<'a> {
    /// `learn` is given each block in turn.
    pub fn new(program: &Program, learn: impl FnMut(Principal) -> Matrices + 'a) -> Self {
        let (input, output, learning) = (program.hardware.input, program.hardware.output, program.learning());
        let fits = (output.format.full_scale() / input.format.full_scale()).min(1.0);
        let applied =
            Matrix::identity(output.lanes, input.lanes) * if learning.removal.is_some() { 1.0 } else { fits };
        Self {
            schedule: program.schedule().expect("it is continuous"),
            port: input.format,
            learn: Box::new(learn),
            samples: 0,
            block: Vec::new(),
            mean: None,
            matrices: Matrices {
                weights: Matrix::zeros(learning.rows, learning.columns),
                ..Matrices::plain(applied)
            },
        }
    }

    /// For a core that follows `sources` by `task`. `give` makes what it has learnt into matrices.
    pub fn of_sources(
        program: &Program,
        task: Separation<'a>,
        sources: usize,
        give: impl Fn(&Mixture) -> Matrices + 'a,
    ) -> Self {
        let mut mixture = Mixture::new(task.block.channels, sources, task.block.samples);
        Self::new(program, move |block| {
            let block = block.reduced(task.directions);
            let separate =
                |start: &Matrix| (task.iterate)(&block.white(block.rank), start, Effort::AsAsked).units;
            mixture.learn(&block.dewhitener(), separate);
            give(&mixture)
        })
    }
}

impl Golden for Reference<'_> {
    fn process(&mut self, input: &[f64]) -> Vec<f64> {
        let (place, mut sample) = (self.schedule.place(self.samples), signals(input, input.len()));
        self.samples += 1;
        if place == Some(0) && !self.block.is_empty() {
            let block = signals(&std::mem::take(&mut self.block), input.len());
            let new = signals(block.column_mean().as_slice(), input.len());
            self.mean = Some((self.mean.as_ref().unwrap_or(&new) + &new) / 2.0);
            self.matrices = (self.learn)(Principal::of(self.port, &block));
        }
        if place.is_some_and(|place| place < self.schedule.samples) {
            self.block.extend(input);
        }
        self.mean.iter().for_each(|mean| sample -= mean);
        let mut output = &self.matrices.applied * sample;
        self.mean.iter().filter(|_| self.matrices.keeps_mean).for_each(|mean| output += mean);
        output.as_slice().to_vec()
    }

    fn weights(&self) -> Vec<f64> {
        self.matrices.weights.transpose().as_slice().to_vec()
    }
}
