//! Checks of the answers that have values, and of unions, against the plain loop.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::mem::discriminant;

use elf_nostd::{Aggregate, ColumnType, Error, Index, Kernel, Sort, Sum, Window};
use fastrand::Rng;

use crate::groups::{self, Total};
use crate::oracle::{Clause, predicates, scan};
use crate::table::{Datum, Values};
use crate::{check, read};

/// The count, sum, minimum and maximum of a column.
pub type Totals = (u64, Option<Sum>, [Option<Datum>; 2]);

/// Gives `test` the union of `queries` on each kernel, or the plain window if there is just one.
pub(crate) fn for_each_kernel(
    index: &Index<'_>,
    queries: &[Vec<Clause>],
    mut test: impl FnMut(&Index<'_>, &Window<'_>),
) -> Result<(), Error> {
    let queries = Vec::from_iter(queries.iter().map(|query| predicates(query)));
    let mut scratch = vec![!0; index.union_words(&queries)];
    for index in Kernel::ALL.iter().filter_map(|&kernel| index.with_kernel(kernel).ok()) {
        match &queries[..] {
            [query] => test(&index, &index.window(query, &mut scratch)?),
            _ => test(&index, &index.union(&queries, &mut scratch)?),
        }
    }
    Ok(())
}

/// Asserts that every kernel gives the plain loop's answer to the union of `queries`, in every
/// form, and returns it.
pub fn answers(
    rng: &mut Rng,
    image: &[u64],
    table: &[Values],
    queries: &[Vec<Clause>],
) -> Vec<u32> {
    let expected = BTreeSet::from_iter(queries.iter().flat_map(|query| scan(table, query)));
    let expected = Vec::from_iter(expected);
    let summed = rng.usize(..table.len());
    let test = |index: &Index<'_>, window: &Window<'_>| {
        check::ids(index, window, &expected, &queries);
        assert_totals(totals(|text| window.aggregate(summed, text)), &table[summed], &expected);

        let parts = rng.usize(1..=3);
        let window = &if parts == 1 { *window } else { window.part(1, parts).expect("part") };
        let columns = Vec::from_iter((0..rng.usize(..4)).map(|_| rng.usize(..table.len())));
        let rows = read::all(rng, index, window.reader(), &columns).expect("read");
        assert!(rows.0 == check::batches(window, 100), "the reader's rows of {queries:?}");
        assert_rows(&rows, table, &columns);
        assert_totals(totals(|text| window.aggregate(summed, text)), &table[summed], &rows.0);
        assert_top(rng, table, &rows.0, |rng, sort, k, column| {
            let mut scratch = vec![!0; window.top_words(k)];
            read::all(rng, index, window.top(sort, k, &mut scratch)?, &[column])
        });
    };
    for_each_kernel(&Index::open(image).expect("open"), queries, test).expect("window");
    expected
}

/// Runs the same on an image that may be damaged. Each search must end without a panic.
pub fn harmless(rng: &mut Rng, index: &Index<'_>, queries: &[Vec<Clause>]) {
    // Damage may have turned a column of numbers into one of strings.
    _ = for_each_kernel(index, queries, |index, window| {
        let (column, most) = (rng.usize(..index.columns()), index.rows() * queries.len());
        let (sort, k) = (sort(rng, column).0, rng.usize(..20));
        let mut scratch = vec![0; window.top_words(k)];
        for reader in [window.reader(), window.top(sort, k, &mut scratch).expect("top")] {
            let rows = read::all(rng, index, reader, &[column]);
            assert!(rows.is_err() || rows.is_ok_and(|(ids, _)| ids.len() <= most));
        }
        let found = totals(|text| window.aggregate(column, text));
        assert!(found.ok().is_none_or(|(count, ..)| count <= most as u64));
        let (mut ids, mut bitmap) = (vec![0; most], vec![0; index.bitmap_words()]);
        assert_eq!(window.sorted_ids(&mut ids, &mut bitmap), Ok(window.count()));
        if rng.u8(..4) == 0 {
            groups::window::harmless(rng, index, window, most);
        }
    });
}

/// Asserts that `rows` have the very bits of `columns` of `table`, but for the payload of a NaN.
pub fn assert_rows((ids, values): &read::Rows, table: &[Values], columns: &[usize]) {
    for (values, &column) in values.iter().zip(columns) {
        for (found, &id) in values.iter().zip(ids) {
            let expected = &table[column].data[id as usize];
            assert!(is_same(found, expected), "row {id} of {column}: {found:?} for {expected:?}");
        }
    }
}

/// The order of aggregates and sorts, in which −0.0 is below 0.0.
pub(crate) fn exact_order(a: &Datum, b: &Datum) -> Ordering {
    let is_negative_zero =
        |datum: &Datum| matches!(datum, Datum::Float(x) if x.to_bits() == 1 << 63);
    a.compare(b).then(is_negative_zero(b).cmp(&is_negative_zero(a)))
}

/// Whether both are null, or of one kind and equal in that order.
pub(crate) fn is_same(a: &Option<Datum>, b: &Option<Datum>) -> bool {
    match (a, b) {
        (Some(a), Some(b)) => discriminant(a) == discriminant(b) && exact_order(a, b).is_eq(),
        _ => a.is_none() && b.is_none(),
    }
}

/// What `aggregate` gives, as plain values.
pub fn totals(
    aggregate: impl Fn(&mut [u8]) -> Result<Aggregate<'_>, Error>,
) -> Result<Totals, Error> {
    read::with_text(|text| {
        let found = aggregate(text)?;
        Ok((found.count, found.sum, [found.min, found.max].map(|value| value.map(Datum::of))))
    })
}

/// Asserts that the totals of the rows `ids` of `values` were `found`.
pub fn assert_totals(found: Result<Totals, Error>, values: &Values, ids: &[u32]) {
    let data = ids.iter().filter_map(|&id| values.data[id as usize].as_ref());
    let pairs = Vec::from_iter(data.map(|datum| (datum, datum)));
    let third = if values.kind == ColumnType::Bytes { Total::Count(0) } else { Total::Sum(0) };
    let expected = [Total::Min(0), Total::Max(0), third].map(|total| total.of(&pairs));
    if expected[2].is_err() {
        assert!(matches!(found, Err(Error::Overflow { .. })), "{found:?} for too large a sum");
        return;
    }
    let (count, sum, [min, max]) = found.expect("aggregate");
    assert_eq!(count, pairs.len() as u64);
    for (found, expected) in
        [min, max, sum.map(Datum::of_sum)].iter().zip(expected.iter().flatten())
    {
        assert!(is_same(found, expected), "{found:?} for {expected:?}");
    }
}

/// Any order by `column`, and the same as a comparison.
pub fn sort(
    rng: &mut Rng,
    column: usize,
) -> (Sort, impl Fn(&Option<Datum>, &Option<Datum>) -> Ordering + use<>) {
    let (is_descending, has_nulls_first) = (rng.bool(), rng.bool());
    let sort = if is_descending { Sort::descending(column) } else { Sort::ascending(column) };
    let compare = move |a: &Option<Datum>, b: &Option<Datum>| match (a, b) {
        (Some(a), Some(b)) if is_descending => exact_order(b, a),
        (Some(a), Some(b)) => exact_order(a, b),
        _ if has_nulls_first => a.is_some().cmp(&b.is_some()),
        _ => a.is_none().cmp(&b.is_none()),
    };
    (if has_nulls_first { sort.nulls_first() } else { sort }, compare)
}

/// Asserts that `top` reads a column of the first k of the rows `ids`, by that column and then by id.
pub fn assert_top(
    rng: &mut Rng,
    table: &[Values],
    ids: &[u32],
    top: impl Fn(&mut Rng, Sort, usize, usize) -> Result<read::Rows, Error>,
) {
    let column = rng.usize(..table.len());
    let (sort, compare) = sort(rng, column);
    let data = &table[column].data;
    let mut expected = ids.to_vec();
    expected.sort_by(|&a, &b| compare(&data[a as usize], &data[b as usize]).then(a.cmp(&b)));
    for k in [rng.usize(..12), [65, 300, ids.len(), usize::MAX][rng.usize(..4)]] {
        let rows = top(rng, sort, k, column).expect("top");
        assert_rows(&rows, table, &[column]);
        assert!(rows.0 == expected[..k.min(ids.len())], "the first {k} by {sort:?}");
    }
}
