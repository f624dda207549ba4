//! Builds a core from its options, runs its model on `fixed` numbers, steps its circuit, and writes its Verilog.

use std::{error::Error, fs};

use systolica::{
    Design, FixedModel, Format, Stepper, Subject, dct,
    fixed::types::{I1F15, I17F15},
};

fn main() -> Result<(), Box<dyn Error>> {
    let mut options = dct::Options::default();
    options.size = 16;
    options.formats.in_format = Some(Format::of::<I1F15>());
    let core = Design::Dct(options).build()?;
    println!("{}: {} to {}", core.title(), core.input().format, core.output().format);

    // The model. The results may have any type that holds the output format.
    let ramp: Vec<_> = (0..16).map(|t| I1F15::from_num(f64::from(t) / 16.0)).collect();
    let spectrum: Vec<I17F15> = FixedModel::new(core.as_ref()).process(&ramp)?;
    println!("the model gives {spectrum:.4?}");

    // The circuit. A beat passes on an edge at which both valid and ready are high.
    let subject = Subject::new(core.as_ref(), "dct16".parse()?)?;
    let mut circuit = Stepper::new(&subject.circuit.netlist);
    circuit.set("m_axis_tready", &[1]);
    let (mut sent, mut results, mut clocks) = (0, Vec::new(), 0);
    while results.len() < spectrum.len() {
        let sample = ramp.get(sent);
        circuit.set("s_axis_tvalid", &[sample.is_some().into()]);
        circuit.set("s_axis_tdata", &[sample.map_or(0, |sample| sample.to_bits().into())]);
        sent += usize::from(circuit.is_high("s_axis_tready"));
        if circuit.is_high("m_axis_tvalid") {
            results.push(I17F15::from_bits(circuit.get("m_axis_tdata")[0].try_into()?));
        }
        circuit.tick();
        clocks += 1;
    }
    assert_eq!(results, spectrum);
    println!("the circuit gives the same in {clocks} clocks");

    fs::create_dir_all("out")?;
    fs::write("out/dct16.v", systolica::files::verilog(&subject))?;
    println!("wrote out/dct16.v");
    Ok(())
}
