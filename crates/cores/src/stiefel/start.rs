//! Where the descent starts.

use crate::Error;

/// A column of `--init` depends on the others if they leave less than this share of it.
const INDEPENDENT: f64 = 1e-6;

pub(super) fn refusal(init: &[f64], remedy: impl Into<String>) -> Error {
    Error::option("init", Vec::from_iter(init.iter().map(f64::to_string)).join(","), remedy)
}

/// `count` orthonormal rows: from the columns of `init`, or else in no special direction, as an axis
/// could be an eigenvector, where the gradient vanishes.
pub(super) fn rows(init: Option<&[f64]>, count: usize, channels: usize) -> Result<Vec<Vec<f64>>, Error> {
    if let Some(init) = init.filter(|init| init.len() != count * channels) {
        return Err(refusal(init, format!("give {count} values for each of the {channels} channels")));
    }
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let mut rows: Vec<Vec<f64>> = Vec::new();
    for unit in 0..count {
        let entry = |channel: usize| match init {
            Some(init) => init[channel * count + unit],
            None => libm::sin((unit * channels + channel + 2).pow(3) as f64),
        };
        let mut row: Vec<_> = (0..channels).map(entry).collect();
        let whole = libm::sqrt(dot(&row, &row));
        for earlier in &rows {
            let overlap = dot(&row, earlier);
            row.iter_mut().zip(earlier).for_each(|(entry, earlier)| *entry -= overlap * earlier);
        }
        let length = libm::sqrt(dot(&row, &row));
        if let Some(init) = init.filter(|_| !(INDEPENDENT..2.0).contains(&(length / whole))) {
            return Err(refusal(init, "give finite values whose columns are independent"));
        }
        rows.push(row.iter().map(|entry| entry / length).collect());
    }
    Ok(rows)
}
