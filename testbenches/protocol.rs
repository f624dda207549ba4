//! The monitor catches each way of breaking the stream protocol.

use systolica_sim::stream::{Framing, Monitor, Sample};

/// Runs clocks written as `in_valid in_ready out_valid out_ready out_last data`, after a reset.
fn verdict(clocks: &str) -> String {
    let mut monitor = Monitor::new(Framing { input_beats: 2, output_beats: 2, patience: 2 });
    monitor.check(&Sample { reset: true, ..Sample::default() }).unwrap();
    for clock in clocks.split(' ').map(str::as_bytes) {
        let flag = |k: usize| (clock[k] != b'x').then_some(clock[k] == b'1');
        let data = [i128::from(clock[5])];
        let sample = Sample {
            reset: false,
            source_done: flag(0) == Some(false),
            in_valid: flag(0) == Some(true),
            in_ready: flag(1),
            out_valid: flag(2),
            out_ready: flag(3) == Some(true),
            out_last: flag(4),
            out_data: flag(5).map(|_| &data[..]),
        };
        if let Err(violation) = monitor.check(&sample) {
            return violation.to_string();
        }
    }
    format!("finished: {}, latency {:?}", monitor.is_finished(), monitor.timing().latency)
}

#[test]
fn each_rule_is_enforced() {
    const FRAME_IN: &str = "1101xx 1101xx";
    for (clocks, expected) in [
        ("01100a 01110a 01111b 0101xx 0101xx 0101xx", "finished: true, latency Some(2)"),
        ("0x01xx", "clock 3: s_axis_tready is unknown"),
        ("01x1xx", "clock 3: m_axis_tvalid is unknown"),
        ("01110x", "clock 3: m_axis_tdata is unknown while valid"),
        ("0111xa", "clock 3: m_axis_tlast is unknown while valid"),
        ("01100a 01010a", "clock 4: m_axis_tvalid fell before its beat was taken"),
        ("01100a 01110b", "clock 4: m_axis_tdata changed before its beat was taken"),
        ("01111a", "clock 3: m_axis_tlast is high inside a frame"),
        ("01110a 01110b", "clock 4: m_axis_tlast is missing on a frame's last beat"),
        ("01110a 01111b 01110c", "clock 5: a beat is offered that no input accounts for"),
        ("01110a 0101xx 0101xx 0101xx", "clock 6: the core has stopped with output still owed"),
        ("1001xx 1001xx 1001xx", "clock 5: the core has stopped accepting input"),
    ] {
        assert_eq!(verdict(&format!("{FRAME_IN} {clocks}")), expected);
    }
}
