//! Splits any permutation of a stream into switches, one RAM a lane, and switches again.
//!
//! This is a Beneš network whose middle stages run in time: the switches on each side give every
//! element a bank that no other element of its input beat or of its output beat has.

/// Whether each switch of a layer crosses, by the switch's lower lane (upper lanes are empty) and then by beat.
pub(super) type Layer = Vec<Vec<bool>>;

pub(super) struct Routing {
    /// Layer `k` joins lanes that differ in bit `k`. The input passes these first to last.
    pub before: Vec<Layer>,
    /// Likewise; the output passes these last to first.
    pub after: Vec<Layer>,
    /// By bank and output beat, the input beat to read.
    pub addresses: Vec<Vec<i128>>,
}

/// Routes the permutation in which output position `k` takes input position `sources[k]`.
pub(super) fn route(sources: &[usize], lanes: usize) -> Routing {
    let mut sources = sources.to_vec();
    let (mut before, mut after) = (Vec::new(), Vec::new());
    for bit in (0..lanes.ilog2()).map(|k| 1 << k) {
        let mut targets = vec![0; sources.len()];
        sources.iter().enumerate().for_each(|(target, &source)| targets[source] = target);

        // Neighbours at either end must take different sides, which two-colours every cycle of them.
        let mut upper = vec![None; sources.len()];
        for start in 0..sources.len() {
            let mut source = start;
            while upper[source].is_none() {
                (upper[source], upper[source ^ bit]) = (Some(false), Some(true));
                source = sources[targets[source ^ bit] ^ bit];
            }
        }
        let is_upper = |source: usize| upper[source] == Some(true);
        let layer = |crosses: &dyn Fn(usize) -> bool| -> Layer {
            let switch = |lane: usize| {
                (lane..sources.len()).step_by(lanes).filter(|_| lane & bit == 0).map(crosses).collect()
            };
            (0..lanes).map(switch).collect()
        };
        before.push(layer(&is_upper));
        after.push(layer(&|target| is_upper(sources[target])));

        let on_side =
            |position: usize, source: usize| position & !bit | if is_upper(source) { bit } else { 0 };
        for (source, &target) in targets.iter().enumerate() {
            sources[on_side(target, source)] = on_side(source, source);
        }
    }
    let bank =
        |lane: usize| sources[lane..].iter().step_by(lanes).map(|source| (source / lanes) as i128).collect();
    Routing { before, after, addresses: (0..lanes).map(bank).collect() }
}
