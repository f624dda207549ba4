//! Summaries of a set of trials. Each is NaN for an empty set.

pub(crate) fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    match values.len() {
        0 => f64::NAN,
        count => values[(count - 1) / 2].midpoint(values[count / 2]),
    }
}

pub(crate) fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

pub(crate) fn percentage(events: impl Iterator<Item = bool>) -> f64 {
    mean(events.map(|happened| if happened { 100.0 } else { 0.0 }))
}

/// Counts NaN as the worst of errors, whichever sign bit the host gave it.
pub(crate) fn nan_as_infinity(error: f64) -> f64 {
    if error.is_nan() { f64::INFINITY } else { error }
}
