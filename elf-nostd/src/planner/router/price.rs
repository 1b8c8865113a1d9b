//! The price of one query on one image, in some tens of nanoseconds.
//!
//! It is the thesis's recurrence, for entries that cover a range of values:
//!
//! ```text
//! lists = 1, rows = the table's
//! for each level, until none below can decide a column:
//!     entry rows = max(grain, the rows of one value in a list)
//!     if the level's column is filtered:
//!         covered = the filter's share + what the entries at its ends stick out
//!         rows   *= covered / the share that related columns above have covered
//!     lists = rows / entry rows
//! the kernel tests those rows on the columns that are still undecided
//! the candidates that pass are looked up, counted, listed or read
//! ```
//!
//! The [estimator](crate::planner::Estimator) predicts the same work a hundred times more slowly
//! and more closely. Here it is enough to tell the images apart. Compiling is the same for all of
//! them, and is left out.
//!
//! Only the four basic operations are used, so every machine arrives at the same price.

use core::hint::select_unpredictable;

use arrayvec::ArrayVec;

use super::facts::{ColumnFacts, FilterFacts, ImageFacts, LevelFacts, MAX_LEVELS, QueryFacts, Top};
use super::rates::Rates;
use crate::bits;
use crate::image::BLOCK;
use crate::kernel::SLOTS;
use crate::search::work::{LEAD_IN_LINES, NEAR_HALVINGS};

const BLOCK_ROWS: f32 = BLOCK as f32;

/// A row that is tested by a look-up is taken out of its block, found in the map, and put back.
const ROW_STEPS: f32 = 3.0;

/// A list on codes of several bytes makes a probe take as long as this many more, since most blocks
/// are left with a tie.
const PROBES_PER_LIST: f32 = 3.0;

/// The values that the first byte of a code can have.
const FIRST_BYTES: f32 = 256.0;

/// A top k searches the column that it sorts by in slices, which grow about eightfold.
const ROWS_PER_TOP_ROW: f32 = 8.0;

/// Prices queries on the images of one table.
#[derive(Clone, Copy)]
pub struct Pricer<'a> {
    pub rows: f32,
    pub columns: &'a [ColumnFacts],
    pub rates: &'a Rates,
    /// Whether an image can look up the columns that it lacks.
    pub can_look_up: bool,
}

/// What a walk hands on, and what it has cost.
struct Walked {
    nanoseconds: f32,
    /// The rows that it has not ruled out.
    rows: f32,
    /// The stretches of the tree order that they form.
    stretches: f32,
    /// The mean number of columns on which such a row is undecided.
    undecided: f32,
    /// What testing such a row takes longer for the sake of lists.
    for_lists: f32,
}

/// What the last level on a filtered column has left of it.
#[derive(Clone, Copy)]
struct Cut {
    /// The bit of the column.
    column: u64,
    /// The share of the column that the reached entries cover.
    covered: f32,
    /// The share of their rows in which it is undecided.
    undecided: f32,
}

impl Pricer<'_> {
    /// The nanoseconds of `query` on `image`. It is infinite if the image cannot answer, and may be
    /// any number from `bound` up if it is no lower than that.
    #[inline]
    pub fn price(&self, image: &ImageFacts<'_>, query: &QueryFacts<'_>, bound: f32) -> f32 {
        let rates = self.rates;
        let demand = query.demand;
        let lacking = (query.filtered | demand.read) & !image.columns;
        if lacking != 0 && !self.can_look_up {
            return f32::INFINITY;
        }
        let held = query.filtered & image.columns;
        let walked = self.walk(image, query, held, bound);
        if walked.nanoseconds >= bound && demand.top.is_none() {
            return walked.nanoseconds;
        }
        let mut price = walked.nanoseconds + walked.stretches * rates.stretch;

        let tested_rows = walked.rows * min(walked.undecided, 1.0);
        let run_rows = walked.rows - tested_rows;
        // About every other stretch ends inside a block, and so touches one more.
        let blocks = tested_rows / BLOCK_ROWS + walked.stretches * min(walked.undecided, 0.5);
        let after_turn = min(blocks, walked.stretches * LEAD_IN_LINES as f32);
        price += (blocks * rates.probe + after_turn * rates.jump) * max(walked.undecided, 1.0);
        price += min(blocks, 1.0) * rates.start + tested_rows * walked.for_lists;

        let candidates = min(self.rows * self.joint_share(query, held), walked.rows);
        let found = max(candidates - run_rows, 0.0);
        // The found rows fall on the blocks at random, and `x / (1 + x)` is close to `1 − exp(−x)`.
        let hits = blocks * found / max(blocks + found, f32::MIN_POSITIVE);
        let needs_ids = lacking != 0 || demand.is_restricted;
        price += hits * rates.counted_hit;
        if needs_ids || !demand.counts && demand.read == 0 {
            price += hits * rates.listed_hit + min(run_rows, candidates) * rates.copy;
        }
        if demand.is_restricted {
            // Each row is taken out of its block, and its id is tested.
            price += candidates * 2.0 * rates.row;
        }

        let mut matches = candidates;
        if lacking != 0 {
            // Each batch waits for the map and then for the codes, however few its rows are.
            let batches = 1.0 + min(hits, blocks / SLOTS as f32);
            price += batches * rates.query + candidates * self.map_price(image, query);
            for column in bits::ones(lacking & query.filtered) {
                price += matches * (rates.row + rates.line);
                matches *= query.filters[column].share;
            }
        }
        let answer_blocks = min(hits + run_rows / BLOCK_ROWS + 1.0, matches);
        for column in bits::ones(demand.read) {
            let for_each_byte = match lacking >> column & 1 {
                0 => answer_blocks * rates.gather,
                _ => matches * rates.line,
            };
            price += for_each_byte * self.columns[column].code_bytes + matches * rates.decode;
        }
        if let Some(Top { sorted_by, wanted }) = demand.top
            && image.in_tree() & sorted_by != 0
        {
            price *= searched_share(image, sorted_by, self.rows, wanted / max(matches, 1.0));
        }
        rates.query + price
    }

    /// A number that the price of `query` on `image` is seldom below. It takes the tree to rule out
    /// all rows that fail the filters on its columns, for nothing.
    #[inline(always)]
    pub fn least_price(&self, image: &ImageFacts<'_>, query: &QueryFacts<'_>) -> f32 {
        let mut reached = self.rows;
        let mut candidates = self.rows;
        for column in bits::ones(query.filtered) {
            let share = query.filters[column].share;
            reached *= select_unpredictable(image.in_tree() >> column & 1 == 1, share, 1.0);
            candidates *= select_unpredictable(image.columns >> column & 1 == 1, share, 1.0);
        }
        let probe = self.rates.probe;
        let tests = query.filtered & image.columns & !image.in_tree() != 0;
        let looks_up = (query.filtered | query.demand.read) & !image.columns != 0;
        let for_tests = select_unpredictable(tests, reached * probe / BLOCK_ROWS, 0.0);
        let for_lookups =
            select_unpredictable(looks_up, candidates * self.map_price(image, query), 0.0);
        // A top k may stop long before it has seen those rows.
        if query.demand.top.is_some() { 0.0 } else { self.rates.query + for_tests + for_lookups }
    }

    /// The price of finding one row of `image` in the map. If it is only read, it stays in its block.
    #[inline(always)]
    fn map_price(&self, image: &ImageFacts<'_>, query: &QueryFacts<'_>) -> f32 {
        let is_tested = query.filtered & !image.columns != 0;
        select_unpredictable(is_tested, ROW_STEPS, 1.0) * self.rates.row + self.rates.line
    }

    /// Walks the tree of `image` for the filters on the columns `held`, until that costs `bound`.
    #[inline(always)]
    fn walk(
        &self,
        image: &ImageFacts<'_>,
        query: &QueryFacts<'_>,
        held: u64,
        bound: f32,
    ) -> Walked {
        let mut walked = Walked {
            nanoseconds: 0.0,
            rows: self.rows,
            stretches: 1.0,
            undecided: 0.0,
            for_lists: 0.0,
        };
        let mut cuts = ArrayVec::<Cut, MAX_LEVELS>::new();
        let mut uncut = held;
        let mut lists = 1.0;
        let mut list_rows = self.rows;
        for level in image.levels {
            // A list is visited only where a column is undecided that this level or a deeper cuts.
            let visited = match uncut & level.from_here {
                0 => min(undecided_among(&cuts, level.from_here), 1.0),
                _ => 1.0,
            };
            if visited <= 0.0 || walked.nanoseconds >= bound && query.demand.top.is_none() {
                break;
            }
            let visits = lists * visited;
            walked.nanoseconds += visits * self.rates.list;
            let column = level.column as usize;
            if held >> column & 1 == 1 {
                let filter = &query.filters[column];
                let related = self.columns[column].related;
                let covered_above = cuts.iter().filter(|cut| cut.column & related != 0);
                let covered_above = covered_above.fold(1.0, |least, cut| min(least, cut.covered));
                let (cut, entry_rows) = cut_list(level, filter, list_rows);
                let entries = list_rows / entry_rows;
                let stretches = min(filter.stretches, entries);
                let halvings = halvings(entries);
                let leaps = max(halvings - NEAR_HALVINGS as f32, 0.0);
                let search = halvings * self.rates.halving + leaps * self.rates.leap;
                walked.nanoseconds += visits * stretches * search;
                walked.rows *= min(cut.covered / covered_above, 1.0);
                walked.stretches = max(walked.stretches, visits * stretches);
                list_rows = entry_rows;
                uncut &= !cut.column;
                match cuts.iter_mut().find(|earlier| earlier.column == cut.column) {
                    Some(earlier) => earlier.narrow(cut),
                    None => cuts.push(cut),
                }
            } else {
                list_rows = min(max(level.grain, list_rows * level.value_share), list_rows);
            }
            if list_rows <= image.leaf_size {
                break;
            }
            lists = max(walked.rows / list_rows, 1.0);
        }
        for column in bits::ones(held) {
            let undecided = match uncut >> column & 1 {
                0 => undecided_among(&cuts, 1 << column),
                _ => 1.0,
            };
            walked.undecided += undecided;
            let filter = &query.filters[column];
            if filter.stretches > 1.0 && self.columns[column].code_bytes > 1.0 {
                // A row is in doubt if it has the first byte of a value in the list.
                let doubts = min(filter.share + filter.stretches / FIRST_BYTES, 1.0);
                let Rates { probe, row, .. } = self.rates;
                let for_list = PROBES_PER_LIST * probe / BLOCK_ROWS + doubts * ROW_STEPS * row;
                walked.for_lists += undecided * for_list;
            }
        }
        walked
    }

    /// The share of the rows that pass the filters on all of `columns`. Those are taken to be
    /// independent, but of related ones only the narrowest counts: a user who asks for a city and a
    /// country asks for that city's country.
    #[inline(always)]
    fn joint_share(&self, query: &QueryFacts<'_>, columns: u64) -> f32 {
        let mut joint = 1.0;
        let mut left = columns;
        for column in bits::ones(columns) {
            let share = query.filters[column].share;
            let others = left & self.columns[column].related & !(1 << column);
            if bits::ones(others).any(|other| query.filters[other].share <= share) {
                left &= !(1 << column);
            } else {
                joint *= share;
            }
        }
        joint
    }
}

impl Cut {
    /// Takes in a `deeper` cut of the same column, which cannot undo this one.
    fn narrow(&mut self, deeper: Self) {
        self.covered = min(self.covered, deeper.covered);
        self.undecided = min(self.undecided, deeper.undecided);
    }
}

/// What `level` makes of `filter` in a list of `list_rows`, and the rows of an entry there.
///
/// ```text
/// overhang  = (entry rows − value rows) / the rows of the list in a unit of the column
/// covered   = share + stretches · overhang
/// undecided = 2 · stretches · overhang / covered       the entries at both ends of each stretch
/// ```
#[inline(always)]
fn cut_list(level: &LevelFacts, filter: &FilterFacts, list_rows: f32) -> (Cut, f32) {
    let density = list_rows * level.concentration;
    let value_rows = min(max(density * filter.value_share, 1.0), list_rows);
    let entry_rows = min(max(level.grain, value_rows), list_rows);
    let overhang = filter.stretches * (entry_rows - value_rows) / density;
    let covered = filter.share + overhang;
    let undecided = min(2.0 * overhang / covered, 1.0);
    (Cut { column: 1 << level.column, covered: min(covered, 1.0), undecided }, entry_rows)
}

/// The mean number of `columns` that `cuts` leave undecided in a row.
#[inline(always)]
fn undecided_among(cuts: &[Cut], columns: u64) -> f32 {
    cuts.iter().filter(|cut| cut.column & columns != 0).fold(0.0, |sum, cut| sum + cut.undecided)
}

/// The share of a search that is done to find the first share `wanted` of its matches by the column
/// `sorted_by`. That is at least one of the intervals into which `image` cuts that column.
fn searched_share(image: &ImageFacts<'_>, sorted_by: u64, rows: f32, wanted: f32) -> f32 {
    let mut interval = 1.0;
    let mut list_rows = rows;
    for level in image.levels {
        let entry_rows = min(max(level.grain, list_rows * level.value_share), list_rows);
        if 1 << level.column == sorted_by {
            interval *= entry_rows / list_rows;
        }
        list_rows = entry_rows;
    }
    min(max(ROWS_PER_TOP_ROW * wanted, interval), 1.0)
}

/// About `log₂ entries`, from the exponent of a number that is at least 1.
#[inline(always)]
fn halvings(entries: f32) -> f32 {
    const FRACTION_BITS: u32 = f32::MANTISSA_DIGITS - 1;
    (entries.to_bits().saturating_sub(1_f32.to_bits()) >> FRACTION_BITS) as f32
}

/// These two take one instruction, where those of `f32` take several to treat NaN.
#[inline(always)]
pub fn min(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline(always)]
pub fn max(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}
