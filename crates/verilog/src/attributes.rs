//! What the Verilog tells synthesis tools, in each one's spelling. A tool passes over those of the others.

use systolica_netlist::Netlist;

/// On a register that must not be merged with its twins: for Vivado, Quartus and Synplify, in that order.
pub(crate) const KEPT_REGISTER: &str = r#"(* keep = "true", preserve, dont_merge, syn_preserve = 1 *)"#;

/// On the block that drives one. Yosys takes `keep` on a register to mean only its name.
pub(crate) const KEPT_BLOCK: &str = "(* keep *)";

/// On a RAM whose word is never used when it is read as it is written: for Yosys, and for Quartus.
pub(crate) const NO_COLLISIONS: &str = r#"(* no_rw_check, ramstyle = "no_rw_check" *)"#;

/// Each bus that a top level may have, and Vivado's name for its kind.
const BUSES: [(&str, &str); 3] = [("s_axis", "axis"), ("m_axis", "axis"), ("s_axil", "aximm")];

fn signal_of<'a>(bus: &str, port: &'a str) -> Option<&'a str> {
    port.strip_prefix(bus)?.strip_prefix('_')
}

/// What tells Vivado's IP integrator the part that the top level's `port` plays; nothing if there is no bus.
pub(crate) fn of_top_port(netlist: &Netlist, port: &str) -> Vec<String> {
    let info = |text: String| format!(r#"(* X_INTERFACE_INFO = "xilinx.com:{text}" *)"#);
    let parameter = |text: &str| format!(r#"(* X_INTERFACE_PARAMETER = "{text}" *)"#);
    let is_present = |bus: &&str| netlist.ports().iter().any(|port| signal_of(bus, &port.name).is_some());
    let buses = Vec::from_iter(BUSES.iter().map(|(bus, _)| *bus).filter(is_present)).join(":");
    let reset = netlist.reset_name();
    if buses.is_empty() {
        return Vec::new();
    }
    if port == "clk" {
        let links = format!("ASSOCIATED_BUSIF {buses}, ASSOCIATED_RESET {reset}");
        return vec![info("signal:clock:1.0 clk CLK".into()), parameter(&links)];
    }
    if port == reset {
        let polarity = if netlist.is_reset_low() { "POLARITY ACTIVE_LOW" } else { "POLARITY ACTIVE_HIGH" };
        return vec![info(format!("signal:reset:1.0 {reset} RST")), parameter(polarity)];
    }
    let member = BUSES.iter().find_map(|(bus, kind)| {
        Some(info(format!("interface:{kind}:1.0 {bus} {}", signal_of(bus, port)?.to_uppercase())))
    });
    member.into_iter().chain((port == "s_axil_awaddr").then(|| parameter("PROTOCOL AXI4LITE"))).collect()
}
