//! Timing queries on the copies of one image, and then tracing the same queries for their work.

use core::hint::black_box;

use bytemuck::cast_slice_mut;

use super::fit::Timing;
use super::table::CARDINALITIES;
use super::template::{Template, WINDOW_WORDS};
use crate::image::{Image, LINE_WORDS};
use crate::planner::work::SearchWork;
use crate::random::Random;
use crate::search::View;
use crate::search::work::{ColumnCoding, busy_bytes};
use crate::{Error, Index, Output, Window};

/// The most copies of an image that queries are spread over.
pub const MAX_COPIES: usize = 48;

/// A timing repeats queries of one kind for this long, or this often.
const TIMING_NANOSECONDS: u64 = 100_000;
const MAX_QUERIES: u32 = 2_048;

/// At most this many of those queries are traced, and stand for all of them.
const MAX_TRACED_QUERIES: u32 = 64;

/// A column is read this many rows at a time, so that its values stay in the cache.
const READ_ROWS: usize = 1_024;

/// A source of nanoseconds since any fixed time.
pub type Clock<'c> = &'c mut dyn FnMut() -> u64;

pub struct Trial<'a> {
    /// Only the first `copies` differ.
    indexes: [Index<'a>; MAX_COPIES],
    copies: usize,
    /// The buffer for answers.
    ids: &'a mut [u32],
}

impl<'a> Trial<'a> {
    /// `images` holds up to [`MAX_COPIES`] copies of an image, one every `words` words.
    pub fn new(images: &'a [u64], words: usize, ids: &'a mut [u32]) -> Result<Self, Error> {
        let first = Index::open(images)?;
        let mut indexes = [first; MAX_COPIES];
        // The copies stand for one image of their whole size. So they are prefetched as that would
        // be, and share all that does not grow with the rows.
        let prefetch = View::prefetch_for(images);
        for (index, image) in indexes.iter_mut().zip(images.chunks(words)) {
            let Image { ids, planes, lists, .. } = Index::open(image)?.view.image;
            index.view.image = Image { ids, planes, lists, ..first.view.image };
            index.view.prefetch = prefetch;
        }
        // Whatever fits the cache should start out there.
        black_box(images.iter().step_by(LINE_WORDS).fold(0, |all, word| all ^ word));
        Ok(Self { indexes, copies: images.len() / words, ids })
    }

    /// Times queries of one random kind.
    pub fn time_queries(&mut self, clock: Clock<'_>, random: &mut Random) -> Result<Timing, Error> {
        let levels = self.indexes[0].view.image.levels;
        let on_levels = levels.iter().fold(0, |columns, level| columns | 1 << level.column);
        let template = Template::random(on_levels, random);
        let mut replay = random.clone();
        let mut scratch = [0; WINDOW_WORDS];

        let mut queries = 0;
        let mut elapsed = 0;
        let start = clock();
        while elapsed < TIMING_NANOSECONDS && queries < MAX_QUERIES {
            // Doubling the queries between two readings keeps the clock's own time out.
            for _ in 0..queries.max(1) {
                let window =
                    template.next_window(&self.indexes[..self.copies], random, &mut scratch)?;
                match template.read_column {
                    Some(column) => read(&window, column, self.ids)?,
                    None => drop(black_box(window.cursor().next_batch(self.ids))),
                }
                queries += 1;
            }
            elapsed = since(start, clock)?;
        }

        let traced = queries.min(MAX_TRACED_QUERIES);
        let mut work = self.count_work(&template, &mut replay, traced)?;
        if let Some(column) = template.read_column {
            work.read_column((CARDINALITIES[column] - 1).into(), ColumnCoding::Distances);
        }
        self.timing(&work, elapsed as f64 * f64::from(traced) / f64::from(queries))
    }

    /// Times an answer that fills the buffer, as a table that is many copies large would give it.
    pub fn time_long_answer(
        &mut self,
        clock: Clock<'_>,
        random: &mut Random,
    ) -> Result<Timing, Error> {
        let template = Template::half_of_a_column(random);
        // The first answer only leaves the cache as another would find it.
        self.fill_buffer(&template, random)?;
        let mut replay = random.clone();
        let start = clock();
        let queries = self.fill_buffer(&template, random)?;
        let elapsed = since(start, clock)?;

        let mut work = self.count_work(&template, &mut replay, queries)?;
        work.spill_as_one_answer();
        self.timing(&work, elapsed as f64)
    }

    /// Fills the buffer with the answers to queries of `template`, and returns how many it took.
    fn fill_buffer(&mut self, template: &Template, random: &mut Random) -> Result<u32, Error> {
        let mut scratch = [0; WINDOW_WORDS];
        let mut queries = 0;
        let mut written = 0;
        while self.ids.len() - written > self.indexes[0].rows() && queries < MAX_TRACED_QUERIES {
            let window =
                template.next_window(&self.indexes[..self.copies], random, &mut scratch)?;
            written += window.cursor().next_batch(black_box(&mut self.ids[written..]));
            queries += 1;
        }
        Ok(queries)
    }

    /// The traced work of the next `queries` queries of `template`.
    fn count_work(
        &self,
        template: &Template,
        random: &mut Random,
        queries: u32,
    ) -> Result<SearchWork, Error> {
        let mut scratch = [0; WINDOW_WORDS];
        let mut work = SearchWork::default();
        for _ in 0..queries {
            let window =
                template.next_window(&self.indexes[..self.copies], random, &mut scratch)?;
            let trace = window.trace();
            work.add(&SearchWork::counted(&trace));
            // All copies together stand for one image, whose levels are as many times larger.
            for (depth, level) in self.indexes[0].view.image.levels.iter().enumerate() {
                work.add_wait(
                    trace.lists(depth) as f64,
                    f64::from(level.entries) * self.copies as f64,
                );
            }
        }
        Ok(work)
    }

    fn timing(&self, work: &SearchWork, nanoseconds: f64) -> Result<Timing, Error> {
        if nanoseconds == 0.0 {
            return Err(Error::invalid("the clock stood still"));
        }
        let image = &self.indexes[0].view.image;
        let bytes = size_of_val(image.words) as u64;
        let planes = image.planes.per_block();
        let busy_bytes = busy_bytes(bytes, image.rows.into(), planes, image.codecs.len());
        Ok(Timing::new(work, self.copies * busy_bytes as usize, nanoseconds))
    }
}

/// Reads `column` of all rows of `window`, through the front of `buffer`.
fn read(window: &Window<'_>, column: usize, buffer: &mut [u32]) -> Result<(), Error> {
    let values = &mut cast_slice_mut::<u32, u16>(buffer)[..READ_ROWS];
    let mut reader = window.reader();
    while reader.read(&mut [Output::new(column, black_box(&mut *values))])? > 0 {}
    Ok(())
}

fn since(start: u64, clock: Clock<'_>) -> Result<u64, Error> {
    clock().checked_sub(start).ok_or(Error::invalid("the clock ran backwards"))
}
