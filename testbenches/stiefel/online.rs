//! The rule that steps at every sample.

use systolica::{
    Core,
    learning::registers::{CONTROL, STEP},
};
use systolica_golden::{
    Matrix,
    stiefel::{drift, subspace_angle},
};
use systolica_sim::{
    Engine, Probes, Simulator,
    stream::{Access, Bench, Traffic},
};

use super::axes;
use crate::{
    fastica::signals::{Run, codes, gaussian},
    support::{core, subject},
};

/// The rms of each component. The mean square of a channel is 0.11².
const LEVELS: [f64; 3] = [0.16, 0.1, 0.03];

/// Samples whose axes turn by `angle` in all, the first towards the last, and where the axes end.
fn turning(samples: usize, angle: f64) -> (Matrix, Matrix) {
    let (start, mut signals) = (axes(3, 1), gaussian(3, samples, 2));
    let at = |t: usize| {
        let (sin, cos) = (angle * t as f64 / samples as f64).sin_cos();
        &start * Matrix::from_row_slice(3, 3, &[cos, 0.0, -sin, 0.0, 1.0, 0.0, sin, 0.0, cos])
    };
    for (t, mut sample) in signals.column_iter_mut().enumerate() {
        let mixed = at(t) * sample.map_with_location(|k, _, value| value * LEVELS[k]);
        sample.copy_from(&mixed);
    }
    (signals, at(samples))
}

fn tracker(samples: usize, words: &str) -> Box<dyn Core> {
    core(&format!("stiefel --online --channels 3 --components 2 --samples {samples} {words}"))
}

/// The model's `W` after each frame.
fn trajectory(core: &dyn Core, signals: &Matrix) -> Vec<Matrix> {
    let (mut model, mut output) = (core.model(), vec![0; core.output().frame_len()]);
    let weights = |frame: &[i128]| {
        model.process(frame, &mut output);
        Matrix::from_row_slice(3, 2, &model.learnt().unwrap().values(&core.learning().unwrap()))
    };
    codes(core, signals).chunks(core.input().frame_len()).map(weights).collect()
}

/// The default step is 0.86 here. It lags this turn by 1.4°, and its noise is about 1.5° rms.
#[test]
fn the_circuit_follows_a_subspace_that_turns_by_a_right_angle() {
    let ((signals, end), core) =
        (turning(3000, std::f64::consts::FRAC_PI_2), tracker(3000, "--input-rms 0.11"));
    let run = Run::new(core.as_ref(), &signals);
    let angle = subspace_angle(&run.weights(core.as_ref()), &end.select_columns(&[0, 1]));
    assert!(run.learnt.status == 0 && angle.to_degrees() < 6.0, "{angle}");
}

#[test]
fn the_polish_keeps_18_bits_orthonormal_over_a_million_samples() {
    let (signals, _) = turning(1_000_000, 100.0);
    let [polished, bare] = [(1, 1_000_000), (0, 100_000)].map(|(period, samples)| {
        let core = tracker(10, &format!("--input-rms 0.11 --word-bits 18 --polish-period {period}"));
        trajectory(core.as_ref(), &signals.columns(0, samples).into_owned())
            .iter()
            .map(drift)
            .fold(0.0, f64::max)
    });
    println!("peak drift: {polished:.1e} with the polish, {bare:.1e} without");
    assert!(polished < 1e-4 && bare > 1e-3);
}

/// The step ends at 1/400 of its start, and the noise in `W` goes with its root.
#[test]
fn a_decaying_step_settles_on_the_components_in_order() {
    let (signals, axes) = turning(40_000, 0.0);
    let [decaying, constant] = ["--decay 100 --word-bits 18", ""].map(|words| {
        let weights = trajectory(tracker(1000, &format!("--step 4 {words}")).as_ref(), &signals);
        let error = |w: &Matrix| (axes.tr_mul(w).abs() - Matrix::identity(3, 2)).amax();
        weights[30..].iter().map(error).fold(0.0, f64::max)
    });
    assert!(decaying < constant / 5.0, "{decaying}, {constant}");
}

#[test]
fn freezing_or_a_step_of_zero_leaves_a_fixed_projection() {
    let core = tracker(50, "--init 1,0,0,1,0,0");
    let (subject, input) = (subject(core.as_ref(), "core"), codes(core.as_ref(), &turning(50, 0.0).0));
    let first_two = Vec::from_iter(input.chunks(3).flat_map(|sample| sample[..2].to_vec()));
    for (access, is_fixed) in
        [(Access::Write(CONTROL, 1), true), (Access::Write(STEP, 0), true), (Access::Read(STEP), false)]
    {
        let simulator = Simulator::new(&subject.circuit.netlist, Engine::Jit, Probes::Ports).unwrap();
        let mut bench = Bench::new(simulator, subject.framing(), Traffic::default()).unwrap();
        let (mut beats, mut output) = (input.chunks(3), Vec::<i128>::new());
        bench.request(access);
        while output.len() < first_two.len() {
            let beat = bench.step(|beat| beats.next().map(|codes| beat.copy_from_slice(codes)).is_some());
            output.extend(beat.unwrap().unwrap_or_default());
        }
        assert_eq!(output == first_two, is_fixed);
    }
}
