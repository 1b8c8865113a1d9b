//! Putting rows into the cells of a rollup: all of a segment's to build it, and later those that are
//! deleted.

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use super::cells::{HEADER_WORDS, Rollup, RollupLanes, header};
use super::plan::{MIN_ROWS_PER_CELL, RollupPlan};
use super::price::{GRAIN, RollupTree};
use super::removed::Removed;
use crate::bisect::bisect;
use crate::build::{ImageDraft, sort_words};
use crate::image::{BLOCK, Image, stored};
use crate::index::aligned::AlignedWords;
use crate::index::fallible::{collected, filled};
use crate::kernel::{CHUNK, SLOTS};
use crate::search::group::chunks::{ChunkRows, Loader, all_rows};
use crate::search::group::grouper::Grouper;
use crate::search::group::keys::Keys;
use crate::search::group::limbs::Reach;
use crate::search::group::records::{Records, SortedRecords};
use crate::search::group::targets::Targets;
use crate::search::group::terms::Terms;
use crate::table::part::Part;
use crate::{Error, Level, MAX_KEYS, Shape, Window};

impl<A: Allocator + Clone> Rollup<'_, A> {
    /// The rollup of `plan` over all rows of `main`, unless it would have too many cells.
    pub fn build(
        number: usize,
        plan: &RollupPlan,
        main: &Image<'_>,
        allocator: &A,
    ) -> Result<Option<Self>, Error> {
        let window = &Window::for_reading(*main);
        let keys = &Keys::new(main, window, &plan.keys)?;
        let max_cells = (main.rows / MIN_ROWS_PER_CELL) as usize;
        let mut memory = Vec::new_in(allocator.clone());
        let grouped = Reach::first_exact(|reach| {
            let lanes = RollupLanes::new(main, &plan.measures, reach)?;
            let mut records = match keys.possible <= (max_cells / lanes.len) as u64 {
                true => Records::array(keys, lanes.len, main.rows as usize),
                false => Records::hashed(keys, lanes.len, max_cells),
            };
            let mut terms = Terms::new(main, &lanes.tallies);
            Grouper { window, keys, measured: lanes.columns() }.run(
                all_rows(main.rows),
                &mut records,
                &mut memory,
                &mut |loader, rows, targets, records| terms.add(loader, rows, targets, records),
            )?;
            records.finish(&lanes.tallies, &mut memory)?;
            Ok(terms.is_exact.then_some((reach, records)))
        });
        let (reach, records) = match grouped {
            Err(Error::Limit { .. }) => return Ok(None),
            other => other?,
        };
        let cells = records.sort(false, &mut memory);
        let sequence = &by_codes(keys, &cells, allocator)?;
        let image = Part::new(write_image(main, keys, &cells, sequence, allocator)?, allocator)?;
        let totals = Part::new(write_totals(&cells, sequence, reach, allocator)?, allocator)?;
        Self::new(number, plan, [image, totals], main).map(Some)
    }

    /// What deletes have taken from it, given the stored `entries` of that.
    pub fn removed(&self, entries: &[u64], allocator: &A) -> Result<Removed<A>, Error> {
        Removed::new(entries, self.cells, self.lanes.len, allocator)
    }

    /// Adds the rows at up to 64 `positions` of `main` to `removed`, which has room for them.
    pub fn remove(
        &self,
        main: &Image<'_>,
        positions: &[u32],
        removed: &mut Removed<A>,
    ) -> Result<(), Error> {
        let window = &Window::for_reading(*main);
        let keys = Keys::new(main, window, &self.plan.keys)?;
        let rows = &ChunkRows::at(positions);
        let loader = &mut Loader::new(window);
        let mut codes = [[0; MAX_KEYS]; SLOTS];
        let buffer = &mut [0; CHUNK];
        for (key, digits) in keys.digits.iter().enumerate() {
            let of_rows = loader.load(rows, digits.column, buffer);
            digits.of(of_rows);
            for (codes, &digit) in codes.iter_mut().zip(&*of_rows) {
                codes[key] = digits.code(digit);
            }
        }

        let image = &self.image(main)?;
        let starts = &mut [0; SLOTS][..rows.len];
        for (start, codes) in starts.iter_mut().zip(&codes) {
            let codes = &codes[..keys.digits.len()];
            let position = bisect(self.cells as usize - 1, |position| {
                let mut pairs = keys.digits.iter().zip(codes).map(|(digits, &code)| {
                    let own = image.planes.code(&image.codecs[digits.column], position as u32);
                    [own, code]
                });
                pairs.find(|[own, wanted]| own != wanted).is_some_and(|[own, wanted]| own < wanted)
            });
            *start = removed.start_of(position as u32) as u32;
        }
        let targets = Targets { starts, run_ends: &[] };
        Terms::new(main, &self.lanes.tallies).add(loader, rows, targets, &mut removed.entries);
        Ok(())
    }
}

/// The numbers of `cells` by rising codes, as the tree will have them. Null has the last digit, but
/// the first code.
fn by_codes<A: Allocator + Clone>(
    keys: &Keys<'_>,
    cells: &SortedRecords<'_>,
    allocator: &A,
) -> Result<Vec<usize, A>, Error> {
    let digits_of = |cell: usize| {
        keys.digits.iter().enumerate().map(move |(key, digits)| {
            Some(cells.digit(cell, keys, key)).filter(|&digit| !digits.is_null(digit))
        })
    };
    let mut sequence = collected(0..cells.len(), allocator)?;
    sequence.sort_unstable_by(|&a, &b| digits_of(a).cmp(digits_of(b)));
    Ok(sequence)
}

/// The image whose rows are `cells`, in this `sequence`.
fn write_image<A: Allocator + Clone>(
    main: &Image<'_>,
    keys: &Keys<'_>,
    cells: &SortedRecords<'_>,
    sequence: &[usize],
    allocator: &A,
) -> Result<AlignedWords<A>, Error> {
    let digit = |cell: usize, key: usize| cells.digit(sequence[cell], keys, key);
    let key_count = keys.digits.len();
    let mut combinations = [1; MAX_KEYS];
    for cell in 1..cells.len() {
        let changed = (0..key_count).find(|&key| digit(cell, key) != digit(cell - 1, key));
        combinations[changed.unwrap_or(0)..].iter_mut().for_each(|count| *count += 1);
    }
    let prefixes = keys
        .digits
        .iter()
        .zip(combinations)
        .map(|(digits, count): (_, u32)| (digits.column, count as f32));
    let tree = RollupTree::new(cells.len() as f32, prefixes);
    let shape = match tree.levels.is_empty() {
        true => Shape::of([Level::new(0, GRAIN)].into_iter(), GRAIN),
        false => Shape::of(tree.levels.iter().map(|&(level, _)| level), GRAIN),
    };

    let codes = |column: usize, block: u32| {
        let key = keys.digits.iter().position(|digits| digits.column == column).unwrap_or(0);
        let mut codes = [0; BLOCK];
        for (code, cell) in codes.iter_mut().zip(block as usize * BLOCK..cells.len()) {
            *code = keys.digits[key].code(digit(cell, key));
        }
        codes
    };
    let mut allocate = |words| filled(words, 0, allocator);
    let ids = 0..cells.len() as u32;
    let mut draft =
        ImageDraft::of_codes(main.codecs, keys.columns(), ids, &codes, &shape, &mut allocate)?;
    let work = allocate(sort_words(cells.len()) as usize)?;
    AlignedWords::complete(&mut draft, work, &[], allocator)
}

fn write_totals<A: Allocator + Clone>(
    cells: &SortedRecords<'_>,
    sequence: &[usize],
    reach: Reach,
    allocator: &A,
) -> Result<AlignedWords<A>, Error> {
    let lanes = cells.lanes(0).len();
    let mut words = AlignedWords::zeroed(HEADER_WORDS + cells.len() * lanes, allocator)?;
    words[..HEADER_WORDS].copy_from_slice(&header(reach));
    for (&cell, totals) in sequence.iter().zip(words[HEADER_WORDS..].chunks_mut(lanes)) {
        totals.copy_from_slice(cells.lanes(cell));
    }
    stored::seal(&mut words);
    Ok(words)
}
