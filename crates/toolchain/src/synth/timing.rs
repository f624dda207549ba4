//! Reads nextpnr's report and log.

use serde::Serialize;
use serde_json::Value;

/// A signal on the critical path.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PathStep {
    /// The nearest name that it has in the Verilog.
    pub signal: String,
    /// Nanoseconds after the clock edge at which it has reached the next one.
    pub arrival_ns: f64,
}

/// The clock in MHz, and the path between registers that sets it.
pub(super) fn read(report: &Value) -> (Option<f64>, Vec<PathStep>) {
    let clocks = report["fmax"].as_object().into_iter().flatten();
    let fmax = clocks.filter_map(|(_, clock)| clock["achieved"].as_f64()).reduce(f64::min);
    let is_clocked = |path: &&Value| {
        ["from", "to"].iter().all(|end| path[end].as_str().is_some_and(|edge| edge.starts_with("posedge")))
    };
    let path = report["critical_paths"].as_array().into_iter().flatten().find(is_clocked);

    let (mut steps, mut arrival): (Vec<PathStep>, f64) = (Vec::new(), 0.0);
    for segment in path.and_then(|path| path["path"].as_array()).into_iter().flatten() {
        arrival += segment["delay"].as_f64().unwrap_or(0.0);
        let is_end = segment["type"] == "setup";
        let name =
            segment["net"].as_str().or(segment["to"]["cell"].as_str().filter(|_| is_end)).map(verilog_name);
        if let Some(signal) =
            name.filter(|name| !name.is_empty() && steps.last().is_none_or(|last| last.signal != *name))
        {
            steps.push(PathStep { signal: signal.to_owned(), arrival_ns: 0.0 });
        }
        if let Some(last) = steps.last_mut() {
            last.arrival_ns = (arrival * 100.0).round() / 100.0;
        }
    }
    (fmax.map(|mhz| (mhz * 100.0).round() / 100.0), steps)
}

/// Yosys names a new net after a neighbour plus the cells between them, which are in capitals and ours are not.
fn verilog_name(net: &str) -> &str {
    let end = net.find(|c: char| c.is_ascii_uppercase() || "$[".contains(c)).unwrap_or(net.len());
    net[..end].trim_end_matches(['_', '.'])
}

/// The lines of the log's table of utilisation that are over 100 %, such as `ICESTORM_LC: 6000/ 5280 113%`.
pub(super) fn overused(log: &str) -> Vec<String> {
    let over = |line: &str| {
        let (name, counts) = line.strip_prefix("Info:")?.split_once(':')?;
        let (needed, rest) = counts.split_once('/')?;
        let (needed, available): (u64, u64) =
            (needed.trim().parse().ok()?, rest.split_whitespace().next()?.parse().ok()?);
        (needed > available).then(|| format!("{needed} {} of {available}", name.trim()))
    };
    log.lines().filter_map(over).collect()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn the_path_is_told_by_signal_names() {
        let path = json!([
            { "type": "clk-to-q", "delay": 0.5 },
            { "type": "routing", "delay": 1.0, "net": "stage0.gain.half[3]" },
            { "type": "logic", "delay": 3.9 },
            { "type": "routing", "delay": 1.2, "net": "stage0.gain.product_TRELLIS_FF_Q_3_DI" },
            { "type": "setup", "delay": 0.1, "to": { "cell": "stage0.gain.product_TRELLIS_FF_Q_3" } },
        ]);
        let report = json!({
            "fmax": { "clk": { "achieved": 149.2537 } },
            "critical_paths": [{ "from": "<async>", "to": "posedge clk", "path": [] }, { "from": "posedge clk", "to": "posedge clk", "path": path }],
        });
        let steps = [("stage0.gain.half", 5.4), ("stage0.gain.product", 6.7)];
        assert_eq!(
            read(&report),
            (
                Some(149.25),
                steps.map(|(signal, arrival_ns)| PathStep { signal: signal.into(), arrival_ns }).to_vec()
            )
        );
    }

    #[test]
    fn only_overused_resources_are_named() {
        let log = "Info: Device utilisation:\nInfo: \t ICESTORM_LC:  6000/ 5280   113%\nInfo: \t SB_IO:  1/ 96  1%\n";
        assert_eq!(overused(log), ["6000 ICESTORM_LC of 5280"]);
    }
}
