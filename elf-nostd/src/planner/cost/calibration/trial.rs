//! Timing queries on the copies of one image, and counting their work.

use core::hint::black_box;

use bytemuck::cast_slice_mut;

use super::fit::Sample;
use super::{CARDINALITIES, MAX_COPIES, TEXT};
use crate::image::Labels;
use crate::planner::rows::ColumnExtent;
use crate::planner::statistics::ColumnCoding;
use crate::planner::tree::{WideColumn, WorkCounts, nearest};
use crate::random::Random;
use crate::search::View;
use crate::{Column, Error, Index, Output, Predicate, Trace, Window, bits};

/// A sample repeats queries of one kind for this long, or this often.
const SAMPLE_NANOSECONDS: u64 = 100_000;
const MAX_QUERIES: u32 = 2_048;

/// The work of a sample is the mean of that of at most this many of its queries.
const TRACED_QUERIES: u32 = 64;

const COLUMNS: usize = CARDINALITIES.len();
const READ_ROWS: usize = 1024;
const MAX_LIST: u16 = 12;
const WINDOW_WORDS: usize = 16 * COLUMNS + 16 * MAX_LIST as usize;

/// A kind of query: how many values of each column it keeps.
#[derive(Clone, Copy)]
struct Template {
    columns: u64,
    widths: [u16; COLUMNS],
    /// The column, if it is one, whose values are scattered and come as a list.
    listed: usize,
    /// The column that is read instead of the ids.
    read: Option<usize>,
}

impl Template {
    /// Mostly on columns that are on a level, as queries are on a well-chosen shape.
    fn random(on_levels: u64, random: &mut Random) -> Self {
        let (a, b, c) = (random.word(), random.word(), random.word());
        let columns = match random.below(6) {
            0 => on_levels,
            1 => on_levels | a & b,
            2 => on_levels & (a | b) | a & b & c,
            3 => a & (b | on_levels),
            _ => 1 << (a % COLUMNS as u64) | a & b & c,
        };
        let narrowness = [0.15, 0.3, 0.6, 1.0, 3.0][random.below(5)];
        let mut widths = CARDINALITIES.map(|cardinality| {
            let share = libm::exp2(-0.2 - 6.0 * narrowness * random.fraction());
            ((share * f64::from(cardinality)) as u16).max(1)
        });
        let listed = [2, 3, 4, 6, 6].get(random.below(16)).copied().unwrap_or(COLUMNS);
        if let Some(width) = widths.get_mut(listed) {
            *width = 2 + random.below(usize::from(MAX_LIST) - 1) as u16;
        }
        let read = [0, 3, 4, 6].get(random.below(24)).copied();
        Self { columns: (columns | 1 << listed) & bits::low(COLUMNS as u32), widths, listed, read }
    }

    /// Half of the values of one column.
    fn wide(random: &mut Random) -> Self {
        let widths = CARDINALITIES.map(|values| values / 2);
        Self { columns: 1 << random.below(COLUMNS), widths, listed: COLUMNS, read: None }
    }

    fn extent(&self, column: usize) -> ColumnExtent {
        let values = f64::from(self.widths[column]);
        let share = values / f64::from(CARDINALITIES[column]);
        let (stretches, outside) =
            (if column == self.listed { values } else { 1.0 }, (1.0 - share) / 2.0);
        ColumnExtent { share, values, stretches, below: outside, above: outside, collision: 0.0 }
    }
}

fn since(start: u64, clock: &mut dyn FnMut() -> u64) -> Result<u64, Error> {
    clock().checked_sub(start).ok_or(Error::invalid("the clock ran backwards"))
}

pub(super) struct Trial<'a> {
    /// Only the first `copies` differ.
    indexes: [Index<'a>; MAX_COPIES],
    copies: usize,
    ids: &'a mut [u32],
}

impl<'a> Trial<'a> {
    /// `images` holds up to [`MAX_COPIES`] copies of an image, one every `words` words.
    pub fn new(images: &'a [u64], words: usize, ids: &'a mut [u32]) -> Result<Self, Error> {
        let mut indexes = [Index::open(images)?; MAX_COPIES];
        for (index, image) in indexes.iter_mut().zip(images.chunks(words)) {
            *index = Index {
                view: View { prefetch: View::prefetch_for(images), ..Index::open(image)?.view },
            };
        }
        // Whatever fits the cache should start out there.
        black_box(images.iter().step_by(8).fold(0, |all, word| all ^ word));
        Ok(Self { indexes, copies: images.len() / words, ids })
    }

    /// Times queries of one random kind.
    pub fn sample(
        &mut self,
        clock: &mut dyn FnMut() -> u64,
        random: &mut Random,
    ) -> Result<Sample, Error> {
        let template = Template::random(self.on_levels(), random);

        let (mut replay, mut scratch) = (random.clone(), [0; WINDOW_WORDS]);
        let (mut queries, mut elapsed, start) = (0, 0, clock());
        while elapsed < SAMPLE_NANOSECONDS && queries < MAX_QUERIES {
            // Doubling keeps the clock's own time out of the sample.
            for _ in 0..queries.max(1) {
                let window = self.window(&template, random, &mut scratch)?;
                match template.read {
                    Some(column) => self.read(&window, column)?,
                    None => drop(black_box(window.cursor().next_batch(self.ids))),
                }
                queries += 1;
            }
            elapsed = since(start, clock)?;
        }
        let traced = queries.min(TRACED_QUERIES);
        let work = self.work(&template, &mut replay, traced, 1.0 / f64::from(traced))?;
        self.finish(&work, elapsed as f64 / f64::from(queries))
    }

    /// Reads `column` through a buffer that stays in the cache.
    fn read(&mut self, window: &Window<'_>, column: usize) -> Result<(), Error> {
        let (mut reader, values) =
            (window.reader(), cast_slice_mut::<_, u16>(&mut self.ids[..READ_ROWS / 2]));
        while reader.read(&mut [Output::new(column, black_box(&mut *values))])? > 0 {}
        Ok(())
    }

    /// Times an answer that fills the buffer, as a table that is many copies large would give it.
    pub fn long_sample(
        &mut self,
        clock: &mut dyn FnMut() -> u64,
        random: &mut Random,
    ) -> Result<Sample, Error> {
        let template = Template::wide(random);
        // The first answer only leaves the cache as another would find it.
        self.fill(&template, random)?;
        let (mut replay, start) = (random.clone(), clock());
        let queries = self.fill(&template, random)?;
        let elapsed = since(start, clock)?;
        self.finish(&self.work(&template, &mut replay, queries, 1.0)?, elapsed as f64)
    }

    /// Fills the buffer with the answers to queries of `template`, and returns how many it took.
    fn fill(&mut self, template: &Template, random: &mut Random) -> Result<u32, Error> {
        let (mut queries, mut written, mut scratch) = (0, 0, [0; WINDOW_WORDS]);
        while self.ids.len() - written > self.indexes[0].rows() && queries < TRACED_QUERIES {
            let window = self.window(template, random, &mut scratch)?;
            written += window.cursor().next_batch(black_box(&mut self.ids[written..]));
            queries += 1;
        }
        Ok(queries)
    }

    fn finish(&self, work: &WorkCounts, nanoseconds: f64) -> Result<Sample, Error> {
        if nanoseconds == 0.0 {
            return Err(Error::invalid("the clock stood still"));
        }
        Ok(Sample::new(work, self.copies * self.indexes[0].bytes().len(), nanoseconds))
    }

    /// `weight` times the work of the next `queries` of `template`.
    fn work(
        &self,
        template: &Template,
        random: &mut Random,
        queries: u32,
        weight: f64,
    ) -> Result<WorkCounts, Error> {
        let (mut work, mut scratch) = (WorkCounts::default(), [0; WINDOW_WORDS]);
        for _ in 0..queries {
            let trace = self.window(template, random, &mut scratch)?.trace();
            self.add(&trace, template, weight, &mut work);
        }
        // No trace counts the rest, but on this table it follows from the template.
        let extents: [_; COLUMNS] = core::array::from_fn(|column| template.extent(column));
        for column in (0..nearest(weight * f64::from(queries)) as u32)
            .flat_map(|_| bits::ones(template.columns))
        {
            let strings = ColumnCoding::Strings { entries: CARDINALITIES[TEXT].into() };
            work.add_filter(
                &extents[column],
                if column == TEXT { strings } else { ColumnCoding::Distances },
            );
        }
        // A column on no level is probed in every block, and the others share the other probes.
        let on = template.columns & self.on_levels();
        let (blocks, off) = (work.blocks, f64::from((template.columns & !on).count_ones()));
        let each = (work.probes - blocks * off).max(0.0) / f64::from(on.count_ones().max(1));
        let wide = bits::ones(template.columns).filter(|&column| CARDINALITIES[column] > 256);
        work.add_ties(wide.map(|column| {
            let blocks = if on >> column & 1 == 1 { each } else { blocks };
            WideColumn { extent: &extents[column], covered: 1.0, undecided: 1.0, blocks }
        }));
        if let Some(column) = template.read {
            work.add_reading((CARDINALITIES[column] - 1).into(), ColumnCoding::Distances);
        }
        Ok(work)
    }

    fn on_levels(&self) -> u64 {
        self.indexes[0].view.image.levels.iter().fold(0, |set, level| set | 1 << level.column)
    }

    /// The next query of `template`, on any copy.
    #[inline]
    fn window<'s>(
        &self,
        template: &Template,
        random: &mut Random,
        scratch: &'s mut [u64],
    ) -> Result<Window<'s>, Error>
    where
        'a: 's,
    {
        let word = random.word();
        let index = &self.indexes[((word >> 48) as usize * self.copies) >> 16];
        let bounds = |column: usize| {
            let (width, fraction) = (template.widths[column], (word >> (5 * column)) as u16);
            let low = (u32::from(CARDINALITIES[column] - width + 1) * u32::from(fraction)) >> 16;
            [low as u16, low as u16 + (width - 1)]
        };
        let (text, mut list) = (bounds(TEXT).map(u16::to_be_bytes), [0; MAX_LIST as usize]);
        let list =
            &mut list[..template.widths.get(template.listed).map_or(0, |&width| width.into())];
        list.fill_with(|| random.below(CARDINALITIES[template.listed].into()) as u16);
        let predicates = bits::ones(template.columns).map(|column| match bounds(column) {
            _ if column == template.listed => Predicate::is_in(column, Column::new(list)),
            [low, high] if column == TEXT && low == high => Predicate::eq(column, &text[0][..]),
            _ if column == TEXT => Predicate::between(column, &text[0][..], &text[1][..]),
            [low, high] if low == high => Predicate::eq(column, low),
            [low, high] => Predicate::between(column, low, high),
        });
        index.window(predicates, scratch)
    }

    /// Adds `weight` times the work of a query of `template` to `work`.
    fn add(&self, trace: &Trace, template: &Template, weight: f64, work: &mut WorkCounts) {
        let visits = trace.visits().iter().zip(trace.monolists());
        for (level, (visits, leaves)) in self.indexes[0].view.image.levels.iter().zip(visits) {
            let [lists, entries] =
                [level.lists, level.entries].map(|n| f64::from(n) * self.copies as f64);
            let len = nearest(entries / lists.max(1.0)) as u64;
            let codes = CARDINALITIES[level.column as usize].into();
            let is_dense = Labels::of(level.grain == 1, len, codes) == Labels::Dense;
            let stretches = template.extent(level.column as usize).stretches.min(len as f64);
            let bisected =
                (template.columns >> level.column & 1) as f64 * (stretches - f64::from(is_dense));
            work.add_wait(weight * f64::from(visits > leaves), entries);
            work.add_lists(weight * (visits - leaves) as f64, bisected, lists, entries);
        }
        for (sum, count) in [
            (&mut work.matches, trace.matches),
            (&mut work.runs, trace.runs),
            (&mut work.rows_cut_off, trace.rows_cut_off),
            (&mut work.spans, trace.spans),
            (&mut work.merged_spans, trace.merged_spans),
            (&mut work.starts, trace.spans.min(1)),
            (&mut work.blocks, trace.blocks),
            (&mut work.probes, trace.probes),
            (&mut work.hits, trace.hits),
        ] {
            *sum += weight * count as f64;
        }
    }
}
