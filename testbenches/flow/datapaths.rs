//! Datapaths that a user defines, and the model on `fixed` numbers.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use systolica::{
    FixedModel, Format, Settings, Simulator, ValueError,
    custom::{self, Datapath, Math, Spec},
    files,
    fixed::types::{I1F15, I2F30, I3F13, I17F15},
};
use systolica_toolchain::{Executable, Workspace};

use crate::support::{assert_lints, assert_verifies, core, subject};

/// An FIR filter whose circuit has `taps`, in eighths, and whose reference has `claimed`.
struct Fir {
    taps: Vec<i128>,
    claimed: Vec<i128>,
    spec: Spec,
}

fn fir(taps: &[i128]) -> Fir {
    let spec = Spec::new("a \"small\" FIR filter", Format::signed(1, 11), Format::signed(2, 9));
    Fir { taps: taps.into(), claimed: taps.into(), spec: spec.history(taps.len() - 1) }
}

impl Datapath for Fir {
    fn spec(&self) -> Spec {
        self.spec.clone()
    }

    fn compute<M: Math>(&self, math: &mut M, x: &[M::Num]) -> Vec<M::Num> {
        let mut product = |(x, tap): (&M::Num, &i128)| {
            let tap = math.constant(*tap, 3);
            math.mul(*x, tap, None)
        };
        let products: Vec<_> = x.iter().zip(&self.taps).map(&mut product).collect();
        vec![math.sum("total", &products)]
    }

    fn reference(&self, x: &[f64]) -> Vec<f64> {
        vec![x.iter().zip(&self.claimed).map(|(x, tap)| x * *tap as f64 / 8.0).sum()]
    }
}

fn with_icarus() -> Settings {
    let mut settings = Settings::default();
    settings.with = vec![Simulator::Icarus];
    settings
}

#[test]
fn a_users_filter_verifies_and_gets_every_file() {
    // These taps can overflow the output, so its saturation is checked too.
    let core = custom::build(fir(&[3, -7, 0, 8, 5])).unwrap();
    assert_eq!(assert_verifies(core.as_ref(), None, &with_icarus()).checks.len(), 5);
    assert_eq!(core.design().build().unwrap().design(), core.design());

    let workspace = Workspace::new().unwrap();
    for (file, text) in files::all(&subject(core.as_ref(), "fir"), 1) {
        assert!(
            !["systolica gen", "systolica verify", "proven"].iter().any(|claim| text.contains(claim)),
            "{file}"
        );
        workspace.write(&file, text).unwrap();
    }
    assert_lints(&workspace, "fir.v", &[]);
    let bench = Executable::icarus(&workspace, "fir_tb", &["fir_tb.v", "fir.v"]).unwrap();
    assert_eq!(bench.run(&workspace, &[]).unwrap(), "PASS\n");
}

#[test]
fn a_datapath_that_is_not_its_reference_fails() {
    let core = custom::build(Fir { claimed: vec![3, -7, 1], ..fir(&[3, -7, 0]) }).unwrap();
    let report = systolica::verify(&subject(core.as_ref(), "fir"), None, &Settings::default()).unwrap();
    let failed: Vec<_> = report.checks.iter().filter(|check| !check.pass).map(|check| &check.name).collect();
    assert_eq!(failed, ["model"]);
}

#[test]
fn a_datapath_that_cannot_be_built_is_refused() {
    let with_spec = |change: fn(Spec) -> Spec| Fir { spec: change(fir(&[1]).spec), ..fir(&[1]) };
    for (datapath, cause) in [
        (with_spec(|spec| spec.lanes(0, 1)), "1 to 1024 lanes"),
        (with_spec(|spec| spec.lanes(1, 2)), "one for each output lane"),
        (with_spec(|spec| spec.history(usize::MAX)), "history"),
        (with_spec(|spec| spec.error_bound_lsb(f64::NAN)), "error bound"),
        (fir(&[i128::MAX]), "widths run from 1 to 128"),
    ] {
        let message = custom::build(datapath).err().unwrap().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

/// A random formula, drawn from this seed, that uses every operation.
struct Formula(u64);

fn any_format(rng: &mut ChaCha8Rng) -> Format {
    Format::new(rng.random(), rng.random_range(2..=20), rng.random_range(-2..=16))
}

impl Datapath for Formula {
    fn spec(&self) -> Spec {
        let rng = &mut ChaCha8Rng::seed_from_u64(self.0);
        // There is no reference, so the bound is one that any result meets.
        Spec::new("formula", any_format(rng), any_format(rng)).lanes(2, 8).history(1).error_bound_lsb(1e7)
    }

    fn compute<M: Math>(&self, math: &mut M, x: &[M::Num]) -> Vec<M::Num> {
        let (rng, mut values) = (&mut ChaCha8Rng::seed_from_u64(self.0), x.to_vec());
        for _ in 0..16 {
            let [a, b, c] = [(); 3].map(|()| values[rng.random_range(0..values.len())]);
            let (format, frac) = (any_format(rng), rng.random_range(-2..=20));
            values.push(match rng.random_range(0..12) {
                0 => math.constant(rng.random_range(-9..=9), frac),
                1 => math.add(a, b),
                2 => math.sub(a, b),
                3 => {
                    let product = math.mul(a, b, rng.random::<bool>().then_some(frac));
                    math.saturate(product, format)
                }
                4 => math.scaled(a, rng.random_range(-3..=3)),
                5 => math.round(a, frac),
                6 => math.cast(a, format),
                7 => math.clip(a, format),
                8 => {
                    let flag = math.less(a, b);
                    math.select(flag, b, c)
                }
                9 => math.is_zero(a),
                10 => {
                    let index = math.cast(a, Format::unsigned(3, 0));
                    math.lookup("table", index, &[(); 8].map(|()| rng.random_range(-99..=99)), frac)
                }
                _ => math.sum("total", &[a, b, c]),
            });
        }
        values.split_off(values.len() - 8)
    }

    fn reference(&self, _: &[f64]) -> Vec<f64> {
        vec![0.0; 8]
    }
}

#[test]
fn random_formulas_give_the_same_bits_as_numbers_and_as_wires() {
    for seed in 0..200 {
        let core = custom::build(Formula(seed)).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        let stimulus = core.stimulus(systolica_cores::Coverage::Samples(600), seed);
        let report =
            systolica::verify(&subject(core.as_ref(), "formula"), Some(&stimulus), &Settings::default());
        assert!(report.as_ref().is_ok_and(|report| report.pass()), "seed {seed}: {report:?}");
    }
}

#[test]
fn the_model_on_fixed_numbers_never_rounds_or_wraps() {
    let dct = core("dct --size 4");
    let mut model = FixedModel::new(dct.as_ref());
    let halves = [I2F30::from_num(0.5); 8];
    assert_eq!(model.process(&halves), Ok([1, 0, 0, 0, 1, 0, 0, 0].map(I17F15::from_num).to_vec()));
    assert_eq!(
        model.process::<_, I17F15>(&halves[..5]),
        Err(ValueError::ShortFrame { count: 5, frame_len: 4 })
    );
    assert!(matches!(model.process::<_, I3F13>(&[I1F15::ZERO; 4]), Err(ValueError::Output { .. })));
    for unfit in [I2F30::ONE, I2F30::DELTA] {
        let result = model.process::<_, I17F15>(&[I2F30::ZERO, unfit, I2F30::ZERO, I2F30::ZERO]);
        assert!(matches!(result, Err(ValueError::Input { index: 1, .. })), "{result:?}");
    }
}
