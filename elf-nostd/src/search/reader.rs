//! Reading the columns of the matching rows into the caller's buffers.

use core::fmt;

use super::stream::Stream;
use super::write::write;
use crate::kernel::{Chunk, Gather, fetch_codes};
use crate::{ColumnType, Error, Output};

/// A search in progress that yields values, from [`Window::reader`](crate::Window::reader) or
/// [`Window::top`](crate::Window::top). It works only as far as it is read.
#[derive(Clone)]
pub struct Reader<'a> {
    stream: Stream<'a>,
    /// The rows that follow those of the stream, as their positions.
    listed: &'a [u32],
}

/// How far [`Reader::append`] got.
pub(crate) struct Appended {
    /// The row of the outputs after the last that was written.
    pub end: usize,
    /// Whether the search was found to have no more rows.
    pub is_over: bool,
}

impl<'a> Reader<'a> {
    #[inline(always)]
    pub(super) fn new(stream: Stream<'a>, listed: &'a [u32]) -> Self {
        Self { stream, listed }
    }

    /// Writes the next rows to the front of each of `outputs`, and returns how many: as many as all
    /// have room for, or 0 once the search is over. Each call may ask for other columns.
    ///
    /// # Errors
    /// If there is no output, or one does not suit its column or has no room for the next row. No
    /// row is then lost, and the call can be repeated with other buffers.
    pub fn read(&mut self, outputs: &mut [Output<'_>]) -> Result<usize, Error> {
        let image = self.stream.query.view.image;
        let rooms = outputs.iter().map(|output| match output.column {
            None => output.room(ColumnType::U64, false),
            Some(column) => {
                let (codec, _) = image.column(column)?;
                output.room(codec.kind(), codec.has_nulls() && image.rows > 0)
            }
        });
        let room = least_room(rooms)?;
        self.append(outputs, 0..room, 0).map(|appended| appended.end)
    }

    /// Writes the next rows to the `rows` of `outputs`, which have been checked, with `first_id`
    /// added to each id.
    pub(crate) fn append(
        &mut self,
        outputs: &mut [Output<'_>],
        rows: core::ops::Range<usize>,
        first_id: u64,
    ) -> Result<Appended, Error> {
        let (mut at, mut chunk) = (rows.start, Chunk::new());
        let view = self.stream.query.view;
        while at < rows.end {
            if !self.stream.batch.has_rows() {
                if !self.next_batch() {
                    return Ok(Appended { end: at, is_over: true });
                }
                for codec in
                    outputs.iter().filter_map(|output| view.image.codecs.get(output.column?))
                {
                    fetch_codes(&view.image, codec, view.prefetch, &self.stream.batch);
                }
            }
            // A string that does not fit ends the read, for the outputs before its own too.
            let (mut limit, mut refusal) = (rows.end - at, None);
            for output in outputs.iter_mut() {
                let column = output.column.map(|column| view.image.column(column)).transpose()?;
                let (coding, mut end) = (column.as_ref().map(|(_, coding)| coding), at);
                let (codec, batch) = (column.map(|(codec, _)| codec), &self.stream.batch);
                Gather { image: &view.image, codec, batch, limit, chunk: &mut chunk }.each(
                    view.routines,
                    #[inline(always)]
                    |chunk| {
                        let (count, error) = write(output, end, coding, first_id, chunk);
                        end += count;
                        error.map(|error| refusal = Some(error)).is_none()
                    },
                );
                limit = end - at;
            }
            view.routines.run(
                #[inline(always)]
                || self.stream.batch.skip(limit),
            );
            at += limit;
            if let Some(error) = refusal {
                return if at == 0 { Err(error) } else { Ok(Appended { end: at, is_over: false }) };
            }
        }
        Ok(Appended { end: at, is_over: false })
    }

    fn next_batch(&mut self) -> bool {
        if self.listed.is_empty() {
            return self.stream.next_batch();
        }
        self.stream.batch.fill_with(self.listed.iter().copied());
        self.listed = &self.listed[self.stream.batch.blocks() as usize..];
        true
    }
}

/// The least of the rows that each output has room for.
pub(crate) fn least_room(
    mut rooms: impl Iterator<Item = Result<usize, Error>>,
) -> Result<usize, Error> {
    let first = rooms.next().unwrap_or(Err(Error::invalid("a read needs at least one output")))?;
    rooms.try_fold(first, |least, room| Ok(least.min(room?)))
}

impl fmt::Debug for Reader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").finish_non_exhaustive()
    }
}
