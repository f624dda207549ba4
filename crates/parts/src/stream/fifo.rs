//! A queue in RAM with a registered output, and the input buffer that is made of one.

use systolica_netlist::{Binary, Builder, Shape, Signal};

/// Clocks from a push into an empty queue until its beat is offered.
pub(crate) const LATENCY: u32 = 2;

/// The inside of a queue, built in the current cell. Whoever pushes must know that there is room.
pub(crate) struct Fifo {
    /// Beats written to the RAM and read from it, modulo twice its depth.
    pub written: Signal,
    pub read: Signal,
    /// 1 as a beat moves from the RAM to the output register.
    pub pops: Signal,
    pub out_valid: Signal,
    pub words: Vec<Signal>,
}

impl Fifo {
    /// `depth` is a power of two. A word that is a constant takes no RAM.
    pub fn new(net: &mut Builder, depth: u32, words: &[Signal], pushes: Signal, taken: Signal) -> Self {
        net.latency(LATENCY, "from in_valid to out_valid, if the queue is empty");
        let counter = Shape::unsigned(depth.ilog2() + 1);
        let [written, read] = ["written", "read"].map(|name| net.state(name, counter, 0));
        let out_valid = net.state("out_valid", Shape::BIT, 0);
        let (is_empty, is_free) = (net.eq(written, read), net.not(out_valid));
        let (has_beat, is_free) = (net.not(is_empty), net.or(is_free, taken));
        let (has_beat, is_free) = (net.label("has_beat", has_beat), net.label("out_free", is_free));
        let pops = net.and(has_beat, is_free);
        let pops = net.name("pops", pops);
        net.update(out_valid, has_beat, is_free);
        for (count, steps) in [(written, pushes), (read, pops)] {
            let next = net.increment(count);
            net.update(count, next, steps);
        }

        let [write_address, read_address] = [written, read].map(|count| net.slice(count, 0, depth.ilog2()));
        let queued = |(k, signal): (usize, &Signal)| {
            if net.constant_value(*signal).is_some() {
                return *signal;
            }
            let x = net.name(&format!("x{k}"), *signal);
            let ram = net.ram(&format!("words{k}"), signal.shape(), depth as usize);
            net.write_apart(ram, write_address, x, pushes);
            net.read(&format!("y{k}"), ram, read_address, pops)
        };
        Self { written, read, pops, out_valid, words: words.iter().enumerate().map(queued).collect() }
    }
}

/// One side of a handshake.
pub(super) struct Beat {
    pub valid: Signal,
    pub words: Vec<Signal>,
}

/// A queue that refuses nothing while up to `waiting` beats wait to be `taken`. Gives its `ready`, which is a register.
pub(super) fn input_buffer(net: &mut Builder, waiting: u64, beat: &Beat, taken: Signal) -> (Signal, Beat) {
    // One more is on its way through the RAM, and `ready` falls two short of full.
    let depth = (waiting as u32 + 3).next_power_of_two();
    net.cell("input_fifo", "input_fifo", "Holds the beats that arrive while the core takes none.", |net| {
        let (valid, taken) = (net.name("in_valid", beat.valid), net.name("out_ready", taken));
        let ready = net.state("in_ready", Shape::BIT, 0);
        let pushes = net.and(valid, ready);
        let pushes = net.name("pushes", pushes);
        let Fifo { written, read, out_valid, words, .. } = Fifo::new(net, depth, &beat.words, pushes, taken);
        let held = net.binary(Binary::Sub, written, read, written.shape());
        let (held, limit) = (net.name("held", held), net.number((depth - 1).into()));
        let has_room = net.lt(held, limit);
        net.update(ready, has_room, None);
        (ready, Beat { valid: out_valid, words })
    })
}
