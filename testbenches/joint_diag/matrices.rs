//! The user's own matrices, through the circuit.

use systolica::learning::registers::Flag;
use systolica_golden::{Matrix, joint_diag::index};

use crate::{
    engine::waveform,
    fastica::signals::{Run, at_level, gaussian, mixing},
    support::core,
};

const SIZE: usize = 4;
const COUNT: usize = 6;
/// Each of the index's 24 terms may leak the 1/32 that still counts as diagonal.
const DIAGONALISED: f64 = 0.75;

/// A frame of these matrices, with a beat in each column.
fn frame(matrix: impl Fn(u64) -> Matrix) -> Matrix {
    let matrices: Vec<_> = (0..COUNT as u64).map(matrix).collect();
    at_level(
        Matrix::from_fn(SIZE, COUNT * SIZE, |lane, beat| matrices[beat / SIZE][(beat % SIZE, lane)]),
        0.9,
    )
}

fn with_basis(basis: &Matrix) -> Matrix {
    frame(|k| basis * Matrix::from_diagonal(&gaussian(SIZE, 1, k).column(0)) * basis.transpose())
}

fn words(more: &str) -> String {
    format!("joint-diag --channels {SIZE} --matrices {COUNT} {more}")
}

/// `B` has a row in each beat.
fn found(run: &Run) -> Matrix {
    run.outputs.transpose()
}

#[test]
fn a_basis_that_is_not_orthogonal_is_found_at_any_level() {
    let basis = mixing(SIZE, 2.0, 1);
    for (method, peak) in [("inverse-free", 0.9), ("gradient", 0.9), ("inverse-free", 0.02)] {
        let core = core(&words(&format!("--method {method}")));
        let run = Run::new(core.as_ref(), &at_level(with_basis(&basis), peak));
        assert_eq!(run.learnt.status, Flag::Converged.mask(), "{method}");
        assert!(index(&(found(&run) * &basis)) < DIAGONALISED, "{method}");
        assert!((run.weights(core.as_ref()) - found(&run)).amax() < core.output().format.lsb());
    }
}

#[test]
fn a_descent_that_diverges_starts_again_with_half_the_step() {
    let frame = with_basis(&mixing(SIZE, 10.0, 1));
    for method in ["inverse-free", "gradient"] {
        let run = |step: f64| {
            Run::with_remarks(&words(&format!("--method {method} --step {step} --max-iterations 60")), &frame)
        };
        let (bold, remarks) = run(1.0);
        assert!(bold.has(Flag::Restarted) && remarks.contains("starting again"), "{remarks}");
        let steady =
            [0.5, 0.25, 0.125].into_iter().map(|step| run(step).0).find(|run| !run.has(Flag::Restarted));
        assert_eq!(steady.unwrap().outputs, bold.outputs);
    }
}

#[test]
fn matrices_with_no_common_diagonaliser_are_reported() {
    let unrelated = frame(|k| gaussian(SIZE, SIZE, k) + gaussian(SIZE, SIZE, k).transpose());
    let (run, remarks) = Run::with_remarks(&words("--max-iterations 200"), &unrelated);
    assert!(run.has(Flag::NotDiagonal) && !run.has(Flag::Asymmetric) && run.learnt.iterations <= 200);
    assert!(remarks.contains("no common diagonaliser"), "{remarks}");
}

#[test]
fn a_matrix_that_is_not_symmetric_is_reported_and_its_symmetric_part_is_used() {
    let (words, lsb) = (words("--max-iterations 20"), 1.0 / 32768.0);
    let symmetric = with_basis(&mixing(SIZE, 2.0, 2)).map(|entry| (entry / lsb).round() * lsb);
    let mut skewed = symmetric.clone();
    skewed[(0, 2 * SIZE + 1)] += 100.0 * lsb;
    skewed[(1, 2 * SIZE)] -= 100.0 * lsb;
    let [(plain, _), (run, remarks)] = [symmetric, skewed].map(|frame| Run::with_remarks(&words, &frame));
    assert!(run.has(Flag::Asymmetric) && !plain.has(Flag::Asymmetric) && remarks.contains("not symmetric"));
    assert_eq!(run.outputs, plain.outputs);
}

#[test]
fn diagonal_matrices_take_no_step() {
    for frame in [with_basis(&Matrix::identity(SIZE, SIZE)), Matrix::zeros(SIZE, COUNT * SIZE)] {
        let (run, _) = Run::with_remarks(&words(""), &frame);
        assert_eq!((run.learnt.status, run.learnt.iterations), (Flag::Converged.mask(), 0));
        assert_eq!(found(&run), Matrix::identity(SIZE, SIZE));
    }
}

#[test]
fn running_out_of_steps_is_reported() {
    let (run, remarks) = Run::with_remarks(&words("--max-iterations 3"), &with_basis(&mixing(SIZE, 2.0, 1)));
    assert!(!run.has(Flag::Converged) && run.learnt.iterations == 3 && remarks.contains("did not converge"));
}

#[test]
fn waveform_of_the_rows_of_b_going_out() {
    let signals = [
        "converged",
        "asymmetric",
        "not_diagonal",
        "iterations",
        "m_axis_tvalid",
        "m_axis_tlast@m_axis_tvalid",
        "m_axis_tdata@m_axis_tvalid",
    ];
    let words = "joint-diag --channels 2 --matrices 2 --in-format I8F0 --out-format I2F6";
    insta::assert_snapshot!(waveform(words, "gather.valid", 8, &signals));
}
