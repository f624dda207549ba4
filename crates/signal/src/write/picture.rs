//! Writes grey pictures, a row of pixels for each row.

use image::codecs::png::PngEncoder;
use image::codecs::pnm::{GraymapHeader, PnmEncoder, SampleEncoding};
use image::{ExtendedColorType, ImageEncoder, ImageError, ImageResult};
use systolica_fixed::Format;

use super::{Encoder, Row, WriteOptions};
use crate::error::{Place, counted};
use crate::kind::Kind;
use crate::{AtomicFile, Error, MAX_PIXELS, Result};

pub(super) struct PictureEncoder {
    file: AtomicFile,
    kind: Kind,
    width: usize,
    /// U8F0 or U16F0.
    depth: Format,
    levels: Vec<u16>,
    clipped: u64,
}

impl PictureEncoder {
    pub(super) fn new(file: AtomicFile, kind: Kind, options: WriteOptions) -> Self {
        let is_deep = options.format.is_some_and(|format| !format.is_signed() && format.int_bits() > 8);
        let depth = Format::unsigned(if is_deep { 16 } else { 8 }, 0);
        Self { file, kind, width: options.columns, depth, levels: Vec::new(), clipped: 0 }
    }

    fn encode(&mut self, width: u32, height: u32) -> ImageResult<()> {
        let levels = self.levels.iter();
        let (colour, bytes): (_, Vec<u8>) = match self.depth.width() {
            8 => (ExtendedColorType::L8, levels.map(|&level| level as u8).collect()),
            _ => (ExtendedColorType::L16, levels.flat_map(|level| level.to_ne_bytes()).collect()),
        };
        if self.kind == Kind::Png {
            return PngEncoder::new(&mut self.file).write_image(&bytes, width, height, colour);
        }
        let maxwhite = self.depth.max_code() as u32;
        let header = GraymapHeader { encoding: SampleEncoding::Binary, width, height, maxwhite };
        PnmEncoder::new(&mut self.file).with_header(header.into()).write_image(&bytes, width, height, colour)
    }
}

impl Encoder for PictureEncoder {
    fn write(&mut self, row: Row) -> Result<()> {
        if (self.levels.len() + self.width) as u64 > MAX_PIXELS {
            return Err(Error::new(format!("a picture holds at most {MAX_PIXELS} pixels; write .npy")));
        }
        for (column, value) in row.values().enumerate() {
            if value.is_nan() {
                let place =
                    Place::Element { row: (self.levels.len() / self.width + 1) as u64, column: column + 1 };
                return Err(Error::new("a picture cannot hold NaN; write .csv or .npy").at(place));
            }
            self.clipped += u64::from(self.depth.nearest_code(value).is_none());
            self.levels.push(self.depth.clipped_code(value) as u16);
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>, rows: u64) -> Result<Vec<String>> {
        if rows == 0 {
            return Err(Error::new("a picture needs at least one row; give more input"));
        }
        self.encode(self.width as u32, rows as u32).map_err(|cause| match cause {
            ImageError::IoError(cause) => Error::writing(cause),
            other => Error::writing(std::io::Error::other(other)),
        })?;
        self.file.commit()?;
        let (count, white) = (counted(self.clipped, "value"), self.depth.max_code());
        let note = format!("{count} clipped to the picture's range of 0 to {white}; .csv and .npy keep them");
        Ok((self.clipped > 0).then_some(note).into_iter().collect())
    }
}
