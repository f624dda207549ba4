//! Where a core's frames lie in a table.

use systolica_cores::Arrangement;

use crate::{Core, Side};

/// A strip of a table that holds whole frames side by side: one row, or one row of blocks.
#[derive(Clone, Copy)]
pub(super) struct Band {
    pub rows: usize,
    /// Columns that one frame takes.
    pub frame_width: usize,
    pub frames: usize,
}

impl Band {
    pub fn of_input(core: &dyn Core, file_columns: usize) -> Self {
        match core.arrangement() {
            Arrangement::Vectors { input, .. } => Self::row(input.len),
            arrangement => Self::new(arrangement, core.input_data(), file_columns),
        }
    }

    pub fn of_output(core: &dyn Core, file_columns: usize) -> Self {
        match core.arrangement() {
            Arrangement::Vectors { output, .. } => Self::row(output.len),
            arrangement => Self::new(arrangement, core.output(), file_columns),
        }
    }

    fn row(frame_width: usize) -> Self {
        Self { rows: 1, frame_width, frames: 1 }
    }

    fn new(arrangement: Arrangement, side: Side, file_columns: usize) -> Self {
        match arrangement {
            Arrangement::Blocks(size) => {
                Self { rows: size, frame_width: size, frames: file_columns.div_ceil(size) }
            }
            Arrangement::Channels { .. } => {
                Self { rows: side.beats_per_frame, frame_width: side.lanes, frames: 1 }
            }
            _ => Self::row(side.frame_len()),
        }
    }

    pub fn width(self) -> usize {
        self.frames * self.frame_width
    }

    pub fn len(self) -> usize {
        self.rows * self.width()
    }

    /// Where each row of one frame starts in the band.
    pub fn starts(self, frame: usize) -> impl Iterator<Item = usize> {
        (0..self.rows).map(move |row| row * self.width() + frame * self.frame_width)
    }
}
