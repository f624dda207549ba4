//! Writes WAV: PCM where that holds the format exactly, else 32-bit float.

use std::{fs::File, io::BufWriter};

use hound::{SampleFormat, WavSpec, WavWriter};

use super::{Encoder, Row, WriteOptions};
use crate::error::counted;
use crate::{AtomicFile, Error, Result};

const DEFAULT_SAMPLE_RATE: u32 = 48_000;
/// RIFF's sizes have 32 bits, and count the header too.
const MAX_DATA_BYTES: u64 = u32::MAX as u64 - 128;

pub(super) struct WavEncoder {
    writer: WavWriter<BufWriter<File>>,
    file: AtomicFile,
    /// Bits in a PCM sample; `None` for float.
    pcm_bits: Option<u32>,
    row_bytes: u64,
    data_bytes: u64,
    past_full_scale: u64,
    rounded: u64,
}

impl WavEncoder {
    pub(super) fn new(mut file: AtomicFile, options: WriteOptions) -> Result<Self> {
        let fraction = options.format.filter(|format| format.is_signed() && format.int_bits() == 1);
        let pcm_bits =
            fraction.and_then(|format| [16, 24, 32].into_iter().find(|&bits| format.width() <= bits));
        let bits = pcm_bits.unwrap_or(32);
        let channels = if options.stream { 1 } else { options.columns };
        let sample_rate = options.sample_rate.unwrap_or(DEFAULT_SAMPLE_RATE);
        let frame_bytes = (channels as u64).saturating_mul(u64::from(bits / 8));
        if frame_bytes > u64::from(u16::MAX)
            || !(1..=u64::from(u32::MAX)).contains(&(frame_bytes * u64::from(sample_rate)))
        {
            return Err(Error::new(format!(
                "a WAV file cannot hold {} at {sample_rate} Hz; write .npy or .csv",
                counted(channels, "channel")
            )));
        }
        let sample_format = if pcm_bits.is_some() { SampleFormat::Int } else { SampleFormat::Float };
        let spec =
            WavSpec { channels: channels as u16, sample_rate, bits_per_sample: bits as u16, sample_format };
        let body = BufWriter::with_capacity(1 << 16, file.seekable().map_err(Error::writing)?);
        let writer = WavWriter::new(body, spec).map_err(failed)?;
        let row_bytes = (options.columns as u64).saturating_mul(u64::from(bits / 8));
        Ok(Self { writer, file, pcm_bits, row_bytes, data_bytes: 0, past_full_scale: 0, rounded: 0 })
    }
}

impl Encoder for WavEncoder {
    fn write(&mut self, row: Row) -> Result<()> {
        self.data_bytes += self.row_bytes;
        if self.data_bytes > MAX_DATA_BYTES {
            return Err(Error::new("a WAV file holds at most 4 GiB; write .npy"));
        }
        if let (Row::Codes(codes, format), Some(bits)) = (row, self.pcm_bits) {
            let shift = bits - format.width();
            return codes
                .iter()
                .try_for_each(|&code| self.writer.write_sample((code as i32) << shift))
                .map_err(failed);
        }
        self.rounded += row.values_wider_than_f32();
        self.past_full_scale += row.values().filter(|value| value.abs() > 1.0).count() as u64;
        row.values().try_for_each(|value| self.writer.write_sample(value as f32)).map_err(failed)
    }

    fn finish(self: Box<Self>, _rows: u64) -> Result<Vec<String>> {
        self.writer.finalize().map_err(failed)?;
        self.file.commit()?;
        let remarks = [
            (self.past_full_scale, "beyond ±1 kept as 32-bit float, which players clip"),
            (self.rounded, "lost bits as 32-bit float; .csv keeps them"),
        ];
        let remarks = remarks.into_iter().filter(|&(count, _)| count > 0);
        Ok(remarks.map(|(count, remark)| format!("{} {remark}", counted(count, "value"))).collect())
    }
}

fn failed(cause: hound::Error) -> Error {
    Error::writing(match cause {
        hound::Error::IoError(cause) => cause,
        other => std::io::Error::other(other),
    })
}
