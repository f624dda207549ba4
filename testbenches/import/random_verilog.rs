//! Seeded random Verilog gives the same bits in Icarus and, imported, on both engines.

use std::{collections::BTreeSet, env};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use systolica::import::{Module, Run, Sources, Unknown};
use systolica_netlist::Netlist;
use systolica_sim::{Engine, Probes, Simulator};
use systolica_toolchain::{Executable, Workspace};

use super::generator::{Net, RandomDesign, random_design};

const CLOCKS: usize = 60;
/// Every kind that the importer takes, but `$buf`, which only newer versions of Yosys have, and an open latch.
const KINDS: &str = "$add $adff $aldff $and $dff $dffsr $div $eq $eqx $ge $gt $le $logic_and $logic_not $logic_or $lt $mem_v2 \
    $mod $mul $mux $ne $neg $nex $not $or $pmux $pos $pow $reduce_and $reduce_bool $reduce_or $reduce_xnor $reduce_xor $shift \
    $shiftx $shl $shr $sshl $sshr $sub $xnor $xor";

/// For each clock, the digits of `pulse` and of each input.
fn stimulus(inputs: &[Net], seed: u64) -> Vec<Vec<String>> {
    let (mut rng, mut pulse) = (ChaCha8Rng::seed_from_u64(seed), 0);
    let clock = |clock: usize| {
        pulse = if clock == 0 { 0 } else { !pulse & rng.random_range(0..8) & rng.random_range(0..8) };
        pulse &= !(pulse << 2);
        let digits = |(_, width): &Net| {
            let density = [0.02, 0.5, 0.5, 0.98][rng.random_range(0..4)];
            String::from_iter((0..*width).map(|_| if rng.random_bool(density) { '1' } else { '0' }))
        };
        [format!("{pulse:03b}")].into_iter().chain(inputs.iter().map(digits)).collect()
    };
    (0..CLOCKS).map(clock).collect()
}

/// A line of the outputs' digits before each edge.
fn in_icarus(design: &RandomDesign, stimulus: &[Vec<String>]) -> String {
    let declare = |kind: &str, nets: &[Net]| {
        String::from_iter(nets.iter().map(|(name, width)| format!("{kind} [{}:0] {name};\n", width - 1)))
    };
    let names = |nets: &[Net]| Vec::from_iter(nets.iter().map(|(name, _)| name.clone())).join(", ");
    let (inputs, outputs, format) =
        (names(&design.inputs), names(&design.outputs), "%b ".repeat(design.outputs.len()));
    let clocks =
        stimulus.iter().map(|values| format!("step(3'b{}, 'b{});\n", values[0], values[1..].concat()));
    let bench = format!(
        "module bench;\nreg clk = 0;\nreg [2:0] pulse;\n{}{}top top (clk, pulse, {inputs}, {outputs});\n\
         task step(input [2:0] pulses, input [1199:0] values); begin\n\
         #1 {{{inputs}}} = values; #1 pulse = pulses; #1 $display(\"{format}\", {outputs}); clk = 1; #1 clk = 0; end endtask\n\
         initial begin\n{}end\nendmodule\n",
        declare("reg", &design.inputs),
        declare("wire", &design.outputs),
        String::from_iter(clocks).replace(", 'b", ", 1200'b")
    );
    let workspace = Workspace::new().unwrap();
    workspace.write("all.v", bench + &design.text).unwrap();
    let icarus = Executable::icarus(&workspace, "bench", &["all.v"])
        .unwrap_or_else(|error| panic!("{error}\n{}", design.text));
    icarus.run(&workspace, &[]).unwrap()
}

fn set(simulator: &mut Simulator, netlist: &Netlist, port: &str, mut digits: &str) {
    for lane in &netlist.port(port).unwrap().lanes {
        let own;
        (digits, own) = digits.split_at(digits.len() - lane.width() as usize);
        simulator.set(*lane, i128::from_str_radix(own, 2).unwrap());
    }
}

fn get(simulator: &Simulator, netlist: &Netlist, port: &str) -> String {
    let lanes = netlist.port(port).unwrap().lanes.iter().rev();
    lanes.map(|lane| format!("{:01$b}", simulator.get(*lane), lane.width() as usize)).collect()
}

/// Gives the kinds of its cells.
fn check(seed: u64) -> Vec<String> {
    let design = random_design(seed);
    let stimulus = stimulus(&design.inputs, seed);
    let theirs = in_icarus(&design, &stimulus);
    assert_eq!(theirs.lines().count(), CLOCKS, "seed {seed}");
    let module = Module::read(&Sources::text("top.v", design.text.as_str()), "top");
    let module = module.unwrap_or_else(|error| panic!("seed {seed}: {error}\n{}", design.text));
    // As there is no X, what one becomes must not matter.
    for (engine, probes, unknown) in [
        (Engine::Interpreter, Probes::Ports, Unknown::Zeros),
        (Engine::Jit, Probes::Ports, Unknown::Random),
        (Engine::Jit, Probes::Named, Unknown::Ones),
    ] {
        let netlist = module
            .netlist(None, None, unknown)
            .unwrap_or_else(|error| panic!("seed {seed}: {error}\n{}", design.text));
        let mut simulator = Simulator::new(&netlist, engine, probes).unwrap();
        simulator.scramble(seed);
        if probes == Probes::Ports {
            simulator.specialise_eagerly();
        }
        for (clock, (values, line)) in stimulus.iter().zip(theirs.lines()).enumerate() {
            let ports = ["pulse"].into_iter().chain(design.inputs.iter().map(|(name, _)| name.as_str()));
            ports.zip(values).for_each(|(port, digits)| set(&mut simulator, &netlist, port, digits));
            simulator.tick();
            for ((port, _), digits) in design.outputs.iter().zip(line.split(' ')) {
                let ours = get(&simulator, &netlist, port);
                assert!(
                    ours == digits,
                    "seed {seed}, {engine:?}, clock {clock}: {port} is\n{ours}, and in Icarus\n{digits}\n{}",
                    design.text
                );
            }
        }
    }
    module.cell_kinds().map(String::from).collect()
}

/// `SYSTOLICA_SEEDS=100..2000` runs others.
#[test]
fn random_verilog_agrees_with_icarus() {
    let seeds = env::var("SYSTOLICA_SEEDS").unwrap_or("0..24".into());
    let (first, end) = seeds.split_once("..").expect("a range of seeds");
    let seen = BTreeSet::from_iter((first.parse().unwrap()..end.parse().unwrap()).flat_map(check));
    let unseen = Vec::from_iter(KINDS.split_whitespace().filter(|kind| !seen.contains(*kind)));
    assert!(unseen.is_empty(), "no design had {unseen:?}");
}

/// Against known values, where Icarus 11 is no oracle.
#[test]
fn wide_quotients_and_powers_are_right() {
    let text = "module top (input signed [139:0] a, b, input [7:0] n, output [139:0] quotient, rest, output [199:0] power, output [39:0] odd);
        assign quotient = a / b, rest = a % b, power = 200'd3 ** n, odd = $signed(a[1:0]) ** $signed(a[3:0]);
    endmodule";
    let module = Module::read(&Sources::text("top.v", text), "top").unwrap();
    let mut run = Run::new(0);
    // a is -(2^130 + 5) and b is 2^65 + 1, so the quotient is -(2^65 - 1) and 6 is left.
    let inputs = [("a", "-0x400000000000000000000000000000005"), ("b", "0x20000000000000001"), ("n", "100")];
    run.inputs = inputs.map(|(port, value)| (port.into(), value.into())).into();
    let outputs = run.on(&module, None).unwrap().outputs;
    assert_eq!(outputs[0].1, "ffffffffffffffffffe0000000000000001");
    assert_eq!(outputs[1].1, "ffffffffffffffffffffffffffffffffffa");
    // -1 to the power -5.
    assert_eq!(outputs[3].1, "ffffffffff");
    assert_eq!(outputs[2].1, "00000000005a4653ca673768565b41f775d6947d55cf3813d1");
}
