//! Reading the columns of the matching rows into the caller's buffers.
//!
//! A reader takes the matches a batch at a time. For each output, the kernel gathers the codes of
//! the batch in chunks, and [`write`](super::write) decodes each chunk into the output.

use core::fmt;
use core::ops::{ControlFlow, Range};

use super::stream::Stream;
use super::write::write;
use crate::kernel::Chunk;
use crate::{ColumnType, Error, Output};

/// A search in progress that yields values, from [`Window::reader`](crate::Window::reader) or
/// [`Window::top`](crate::Window::top). It works only as far as it is read.
#[derive(Clone)]
pub struct Reader<'a> {
    stream: Stream<'a>,
    /// The positions of rows that were found beforehand, as by a top k. A reader that has any has
    /// an empty stream, and uses only its batch.
    listed: &'a [u32],
}

/// How far [`Reader::append`] got.
pub(crate) struct Appended {
    /// The row of the outputs after the last that was written.
    pub end: usize,
    /// Whether the search was found to have no more rows.
    #[cfg_attr(
        not(all(feature = "alloc", target_has_atomic = "ptr")),
        expect(dead_code, reason = "only a table goes on to another image")
    )]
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
        rows: Range<usize>,
        first_id: u64,
    ) -> Result<Appended, Error> {
        let mut chunk = Chunk::new();
        let mut at = rows.start;
        while at < rows.end {
            if !self.stream.batch.has_rows() {
                if !self.next_batch() {
                    return Ok(Appended { end: at, is_over: true });
                }
                for column in outputs.iter().filter_map(|output| output.column) {
                    self.stream.query.prefetch(column, &self.stream.batch);
                }
            }

            // The outputs are written one after another, and the batch keeps its rows meanwhile. A
            // string that does not fit ends the read at its row, for the earlier outputs too.
            let mut limit = rows.end - at;
            let mut refusal = None;
            let Stream { query, batch, .. } = &mut self.stream;
            for output in outputs.iter_mut() {
                let source = output.column.map(|column| query.column(column)).transpose()?;
                let coding = source.as_ref().map(|source| &source.coding);
                let mut end = at;
                query.gather(
                    source.as_ref(),
                    batch,
                    limit,
                    &mut chunk,
                    #[inline(always)]
                    |chunk| {
                        let written = write(output, end, coding, first_id, chunk);
                        end += written.rows;
                        if written.refusal.is_none() {
                            return ControlFlow::Continue(());
                        }
                        refusal = written.refusal;
                        ControlFlow::Break(())
                    },
                );
                limit = end - at;
            }
            // As a task, it counts rows with the kernel's instruction for that.
            query.view.routines.run(
                #[inline(always)]
                || batch.skip(limit),
            );
            at += limit;

            match refusal {
                // The error is reported only by a call that could write no row at all.
                Some(error) if at == 0 => return Err(error),
                Some(_) => break,
                None => {}
            }
        }
        Ok(Appended { end: at, is_over: false })
    }

    /// Fills the batch with the next rows. Returns false if there are none.
    fn next_batch(&mut self) -> bool {
        if self.listed.is_empty() {
            return self.stream.next_batch();
        }
        self.stream.batch.fill_with(self.listed.iter().copied());
        // Each listed row has taken one slot.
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
