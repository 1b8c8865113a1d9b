//! Pages of a table, and the plain sort that they are checked against.

use std::cmp::Ordering;

use elf_nostd::Sort;
use elf_nostd::table::Selection;
use fastrand::Rng;

use super::{Live, Meter, Model};
use crate::read::{self, Source};
use crate::table::{Datum, Values};
use crate::{random, values};

type Comparison = Box<dyn Fn(&Option<Datum>, &Option<Datum>) -> Ordering>;

/// Some sorts, and the same as comparisons.
pub struct Sorting {
    /// The sorts, as the library takes them.
    pub sorts: Vec<Sort>,
    comparisons: Vec<(usize, Comparison)>,
}

impl Sorting {
    /// By these `columns`, each in any direction and with nulls at either end.
    pub fn by(rng: &mut Rng, columns: &[usize]) -> Self {
        let mut sorting = Self { sorts: Vec::new(), comparisons: Vec::new() };
        for &column in columns {
            let (sort, compare) = values::sort(rng, column);
            sorting.sorts.push(sort);
            sorting.comparisons.push((column, Box::new(compare)));
        }
        sorting
    }

    /// By none to eight of `width` columns, which may repeat.
    pub fn any(rng: &mut Rng, width: usize) -> Self {
        let count = random::pick(rng, &[0, 1, 2, 2, 2, 3, 4, 8]);
        let columns = Vec::from_iter((0..count).map(|_| rng.usize(..width)));
        Self::by(rng, &columns)
    }

    /// Compares two rows of `table`.
    pub fn compare(&self, table: &[Values], a: u32, b: u32) -> Ordering {
        let mut orderings = self.comparisons.iter().map(|(column, compare)| {
            let data = &table[*column].data;
            compare(&data[a as usize], &data[b as usize])
        });
        orderings.find(|ordering| ordering.is_ne()).unwrap_or(a.cmp(&b))
    }

    /// These `rows` of `table`, sorted.
    pub fn sorted(&self, table: &[Values], rows: &[u32]) -> Vec<u32> {
        let mut sorted = rows.to_vec();
        sorted.sort_unstable_by(|&a, &b| self.compare(table, a, b));
        sorted
    }
}

/// A page that has been read.
pub struct Page {
    /// Its rows, counted from the model's first id.
    pub rows: Vec<u32>,
    /// The bookmark of the last.
    pub bookmark: Option<Vec<u8>>,
}

impl Model {
    /// Reads a page of a `selection` of `table`, and asserts that its rows have their own values.
    pub fn page(
        &self,
        rng: &mut Rng,
        table: &Live,
        selection: &Selection<'_, Meter>,
        sorts: &[Sort],
        after: Option<&[u8]>,
        k: usize,
    ) -> Page {
        // The same columns each time, as the pages of a part need.
        let columns = &[self.rows.len() - 1];
        let mut page = selection.page(sorts, after, k, columns).expect("page");
        let source = Source::Table(table, self.first_id);
        let found = read::drain(rng, source, &mut |outputs| page.read(outputs), columns);
        let found = found.expect("read");
        values::assert_rows(&found, &self.rows, columns);
        assert_eq!(page.bookmark().is_none(), found.0.is_empty());
        Page { rows: found.0, bookmark: page.bookmark().map(Vec::from) }
    }

    /// Asserts that the first few pages of `selection`, of any lengths, have its `rows` in turn.
    pub fn check_pages(
        &self,
        rng: &mut Rng,
        table: &Live,
        selection: &Selection<'_, Meter>,
        sorting: &Sorting,
        rows: &[u32],
    ) {
        let sorts = &sorting.sorts;
        let mut rest = &sorting.sorted(&self.rows, rows)[..];
        let mut bookmark = None;
        for _ in 0..4 {
            let far = rng.usize(..=rest.len()).max(1);
            let k = random::pick(rng, &[1, 3, 20, 20, 65, far, far, usize::MAX]);
            let page = self.page(rng, table, selection, sorts, bookmark.as_deref(), k);
            let expected = rest.split_off(..k.min(rest.len())).expect("rows");
            assert!(page.rows == expected, "{k} rows by {sorts:?} after {bookmark:?}");
            bookmark = page.bookmark.or(bookmark);
        }
    }
}
