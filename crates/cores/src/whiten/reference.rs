//! The golden reference as a core.

use systolica_engine::{Program, block::Plan};
use systolica_golden::{Matrix, fastica::centre, running::Covariance};

use crate::{
    Golden,
    interface::score::signals,
    separation::{
        continuous::{self, Matrices},
        whitener,
    },
};

pub(super) fn continuous(program: &Program) -> continuous::Reference<'static> {
    let mut covariance = Covariance::new(program.hardware.input.lanes);
    continuous::Reference::new(program, move |block| {
        covariance.learn(&block.dewhitener());
        Matrices::plain(covariance.whitener())
    })
}

pub(super) struct Reference {
    plan: Plan,
    whitener: Matrix,
}

impl Reference {
    pub fn new(plan: Plan) -> Self {
        Self { plan, whitener: Matrix::zeros(plan.channels, plan.channels) }
    }
}

impl Golden for Reference {
    fn process(&mut self, input: &[f64]) -> Vec<f64> {
        let centred = centre(&signals(input, self.plan.channels));
        self.whitener = whitener(self.plan.port, &centred).0;
        (&self.whitener * centred).as_slice().to_vec()
    }

    fn weights(&self) -> Vec<f64> {
        self.whitener.transpose().as_slice().to_vec()
    }
}
