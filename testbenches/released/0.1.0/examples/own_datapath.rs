//! Defines a new datapath, and gets its model, simulation, verification and Verilog.

use std::{error::Error, fs};

use systolica::{
    FixedModel, Format, Settings, Subject,
    custom::{self, Datapath, Math, Spec},
    fixed::types::{I1F15, U2F14},
};

/// The power of an I/Q stream, smoothed by the window 1 3 3 1 over 8.
struct Power;

const WINDOW: [i128; 4] = [1, 3, 3, 1];

impl Datapath for Power {
    fn spec(&self) -> Spec {
        // Each square is rounded to 18 bits, which costs at most 1/32 of an output LSB. The window
        // sums to 1, so I and Q together cost 1/16, and rounding the output costs 1/2.
        Spec::new("smoothed power of an I/Q stream", Format::of::<I1F15>(), Format::of::<U2F14>())
            .lanes(2, 1)
            .history(WINDOW.len() - 1)
            .error_bound_lsb(0.5 + 1.0 / 16.0)
    }

    /// On numbers this is the model, and on wires it builds the pipeline.
    fn compute<M: Math>(&self, math: &mut M, x: &[M::Num]) -> Vec<M::Num> {
        let mut terms = Vec::new();
        for (beat, weight) in x.chunks(2).zip(WINDOW) {
            let squares = [beat[0], beat[1]].map(|part| math.mul(part, part, Some(18)));
            let (power, weight) = (math.sum("power", &squares), math.constant(weight, 3));
            terms.push(math.mul(power, weight, None));
        }
        vec![math.sum("smoothed", &terms)]
    }

    fn reference(&self, x: &[f64]) -> Vec<f64> {
        let term = |(beat, weight): (&[f64], i128)| beat[0].hypot(beat[1]).powi(2) * weight as f64 / 8.0;
        vec![x.chunks(2).zip(WINDOW).map(term).sum()]
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let core = custom::build(Power)?;
    let steady = [I1F15::from_num(0.5); 8];
    let response: Vec<U2F14> = FixedModel::new(core.as_ref()).process(&steady)?;
    println!("a step in power to 0.5 gives {response:?}");

    // This simulates the circuit under stalls, and its Verilog too where Icarus is installed.
    let subject = Subject::new(core.as_ref(), "power".parse()?)?;
    let mut settings = Settings::default();
    settings.icarus_if_installed = true;
    let report = systolica::verify(&subject, None, &settings)?;
    println!("{report}");
    assert!(report.pass());

    fs::create_dir_all("out")?;
    for (name, text) in systolica::files::all(&subject, settings.seed) {
        fs::write(format!("out/{name}"), text)?;
        println!("wrote out/{name}");
    }
    Ok(())
}
