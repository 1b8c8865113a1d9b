//! The inputs that take the most stack: every column and level, strings, and a long `IN` list.

use core::array::from_fn;

use elf_nostd::{Column, Index, MAX_COLUMNS, Output, Predicate, Shape, Sort, Sum, Window};
use fastrand::Rng;
use static_cell::ConstStaticCell;

use crate::stack::{Peaks, Task};
use crate::{Buffers, estimate, kernels};

const ROWS: usize = 1_500;
const LIST: usize = 10_000;

pub struct Table {
    cells: [[u32; ROWS]; MAX_COLUMNS],
    list: [u32; LIST],
}

static TABLE: ConstStaticCell<Table> =
    ConstStaticCell::new(Table { cells: [[0; _]; _], list: [0; _] });

/// The columns that differ from the others, which hold bits.
const SPARSE: usize = MAX_COLUMNS - 3;
const LISTED: usize = MAX_COLUMNS - 2;
const STRINGS: usize = MAX_COLUMNS - 1;

impl Table {
    fn fill(&mut self, rng: &mut Rng) {
        for (column, cells) in self.cells.iter_mut().enumerate() {
            cells.fill_with(|| match column {
                SPARSE => rng.u32(..80) << 24,
                LISTED => rng.u32(..2 * LIST as u32),
                STRINGS => rng.u32(..),
                // Most rows agree on most columns, so the tree is deep.
                _ => u32::from(rng.u8(..32) == 0),
            });
        }
        self.list.fill_with(|| rng.u32(..2 * LIST as u32));
    }

    fn columns(&self) -> [Column<'_>; MAX_COLUMNS] {
        from_fn(|column| match &self.cells[column] {
            cells if column == STRINGS => {
                Column::fixed_bytes(bytemuck::cast_slice(cells), 4, 4, ROWS)
            }
            cells => Column::new(cells),
        })
    }

    fn query(&self) -> [Predicate<'_>; MAX_COLUMNS] {
        from_fn(|column| match column {
            SPARSE => Predicate::ne(column, 0),
            LISTED => Predicate::is_in(column, Column::new(&self.list)),
            STRINGS => Predicate::ge(column, b"A"),
            _ => Predicate::lt(column, 1),
        })
    }

    fn matches(&self, row: usize) -> bool {
        self.cells.iter().map(|cells| cells[row]).enumerate().all(|(column, cell)| match column {
            SPARSE => cell != 0,
            LISTED => self.list.contains(&cell),
            STRINGS => cell.to_le_bytes()[0] >= b'A',
            _ => cell < 1,
        })
    }
}

pub fn check(buffers: &mut Buffers, peaks: &mut Peaks) {
    let table = TABLE.take();
    table.fill(&mut Rng::with_seed(1));
    let (columns, query) = (table.columns(), table.query());
    let mut expected = [0; ROWS.div_ceil(64)];
    for row in (0..ROWS).filter(|&row| table.matches(row)) {
        expected[row / 64] |= 1 << (row % 64);
    }
    let count = expected.iter().map(|word: &u64| word.count_ones() as usize).sum();
    assert!(count > 20);

    let textbook = Shape::textbook(&from_fn::<_, MAX_COLUMNS, _>(|column| column)).expect("shape");
    for shape in [None, Some(&textbook)] {
        let [image, scratch, ..] = buffers;
        let index = peaks.measure(Task::Build, || Index::build(&columns, shape, image, scratch));
        let index = index.expect("build");
        peaks.measure(Task::Verify, || index.verify(scratch)).expect("verify");

        for kernel in kernels() {
            let open = || Index::open(index.words())?.with_kernel(kernel);
            let index = peaks.measure(Task::Search, open).expect("open");
            let window = peaks.measure(Task::Search, || index.window(&query, scratch));
            let (window, mut bitmap) = (window.expect("window"), [0; _]);
            let counts = [
                peaks.measure(Task::Search, || window.bitmap(&mut bitmap)).expect("bitmap"),
                peaks.measure(Task::Search, || window.count()),
                peaks.measure(Task::Search, || window.trace().matches as usize),
                peaks.measure(Task::Search, || {
                    let mut cursor = window.cursor();
                    core::iter::from_fn(|| cursor.next_run()).flatten().count()
                }),
            ];
            assert_eq!((bitmap, counts), (expected, [count; 4]), "{kernel:?}");

            // Gaps hide that the windows are equal, so each row of the second is tested.
            let union = peaks.measure(Task::Values, || index.union([&query; 2], scratch));
            check_values(&union.expect("union"), table, &expected, peaks);
        }

        let shape = index.shape();
        let (estimate, _) = estimate::plan(&columns, &shape, &query, buffers, peaks);
        // With 64 predicates this checks the order of magnitude alone.
        assert!((count / 3..count * 3).contains(&(estimate.matches as usize)), "{estimate:?}");
    }
}

/// The answers with values, of a `window` whose rows are the bits of `expected`.
fn check_values(window: &Window<'_>, table: &Table, expected: &[u64], peaks: &mut Peaks) {
    let rows = || (0..ROWS).filter(|row| expected[row / 64] >> (row % 64) & 1 == 1);
    let listed = || rows().map(|row| table.cells[LISTED][row]);
    let (mut ids, mut offsets, mut text) = ([0; ROWS], [0; ROWS + 1], [0; 4 * ROWS]);

    let outputs =
        &mut [Output::ids32(&mut ids), Output::offsets32(STRINGS, &mut offsets, &mut text)];
    let count = peaks.measure(Task::Values, || window.reader().read(outputs)).expect("read");
    let strings = ids[..count].iter().map(|&id| table.cells[STRINGS][id as usize].to_le_bytes());
    assert!(count == rows().count() && text[..4 * count].iter().copied().eq(strings.flatten()));

    let totals = peaks.measure(Task::Values, || window.aggregate(LISTED, &mut []));
    assert_eq!(totals.expect("aggregate").sum, Some(Sum::Int(listed().map(i128::from).sum())));

    let (mut scratch, mut highest) = ([0; 256], [0_u32]);
    let top = || {
        let mut reader = window.top(Sort::descending(LISTED), 5, &mut scratch)?;
        reader.read(&mut [Output::new(LISTED, &mut highest)])
    };
    assert_eq!((peaks.measure(Task::Values, top), Some(highest[0])), (Ok(1), listed().max()));

    assert_eq!(peaks.measure(Task::Values, || window.sorted_ids(&mut ids, &mut [])), Ok(count));
    assert!(ids[..count].iter().map(|&id| id as usize).eq(rows()));
}
