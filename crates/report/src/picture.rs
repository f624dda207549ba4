//! Grey pictures, embedded in the page.

use base64::{Engine, engine::general_purpose::STANDARD};
use image::{ExtendedColorType, ImageEncoder, codecs::png::PngEncoder};
use maud::{Markup, html};

use crate::Error;

/// `values` row by row, from black at the lowest to white at the highest.
pub(crate) fn picture(values: &[f64], width: usize, caption: &str) -> Result<Markup, Error> {
    let (low, high) =
        values.iter().fold((f64::MAX, f64::MIN), |(low, high), &value| (low.min(value), high.max(value)));
    let (height, mut png) = (values.len() / width, Vec::new());
    let greys = Vec::from_iter(
        values[..width * height].iter().map(|value| (255.0 * (value - low) / (high - low)) as u8),
    );
    PngEncoder::new(&mut png)
        .write_image(&greys, width as u32, height as u32, ExtendedColorType::L8)
        .map_err(Error::of)?;
    Ok(html! {
        figure {
            img alt=(caption) src={ "data:image/png;base64," (STANDARD.encode(png)) };
            figcaption { (caption) }
        }
    })
}

/// Square blocks of `size` rows, laid out `across` to a row of a plane. A last row that is short is padded.
pub(crate) fn plane(blocks: &[f64], size: usize, across: usize) -> Vec<f64> {
    let rows = (blocks.len() / (size * size)).div_ceil(across) * size;
    let value = |k: usize| {
        let (row, column) = (k / (across * size), k % (across * size));
        let block = row / size * across + column / size;
        blocks.get((block * size + row % size) * size + column % size).copied().unwrap_or(0.0)
    };
    (0..rows * across * size).map(value).collect()
}
