//! The datasheet's rows for a source that cannot wait.

use systolica_cores::rate_text;

use super::datasheet::count;
use crate::Subject;

pub(super) fn rows(subject: &Subject) -> Vec<(&'static str, String)> {
    let Some(pace) = subject.circuit.pace else { return Vec::new() };
    let (mhz, samples) = (subject.core.ports().clock_mhz(), subject.core.samples_per_beat());
    let every = |clocks: u64| {
        let rate = rate_text(mhz * 1e6 * samples as f64 / clocks as f64);
        format!("a beat every {} ({rate} samples a second at {mhz} MHz)", count(clocks, "clock"))
    };
    let worst = pace.cycles_per_frame(subject.framing().input_beats);
    let host = if pace.yields_to_host { " and the host leaves the weights alone" } else { "" };
    let spare = subject.core.ports().spare_beats(subject.core.input());
    let packets = if spare > 0 { " and packets are whole frames" } else { "" };
    let mut rows = vec![match subject.circuit.cycles_per_sample() {
        Some(clocks) => {
            ("Pace", format!("{} never waits, if the sink is ready{packets}{host}", every(clocks)))
        }
        None => {
            ("Pace", format!("at worst a frame every {worst} clocks; a source that cannot wait needs a FIFO"))
        }
    }];
    if pace.pause > 0 {
        let pause =
            format!("it pauses for up to {} after every {} beats", count(pace.pause, "clock"), pace.burst);
        let fifo = match pace.fifo {
            0 => format!(
                "behind a FIFO of {} it keeps up with {}; --sample-rate builds one in",
                count(pace.backlog(pace.sustained()), "beat"),
                every(pace.sustained())
            ),
            beats => format!("its own FIFO holds the {} that may arrive meanwhile", count(beats, "beat")),
        };
        rows.push(("FIFO", format!("{pause}; {fifo}")));
    }
    if spare > 0 {
        let in_all = format!("the input may wait once it is over {} behind", count(spare, "beat"));
        let rule = format!(
            "each zero that completes a frame takes a beat's time; {in_all}, and only a slower source lets it catch up"
        );
        rows.push(("Short packets", rule));
    }
    rows
}
