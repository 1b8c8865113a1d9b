//! Checks of [`Window::group`].

use std::collections::BTreeSet;

use elf_nostd::{Buffer, ColumnType, Error, Index, Value, Window, WindowGroup};
use fastrand::Rng;

use super::{Group, Grouping, Outcome};
use crate::oracle::{Clause, scan};
use crate::table::{Datum, Values};
use crate::values::for_each_kernel;
use crate::{check, random, read};

/// Asserts that every kernel gives the plain loop's groups for the union of `queries`, and returns
/// them. Some kernels are also asked for a part, or given too little scratch.
pub fn answers(
    rng: &mut Rng,
    image: &[u64],
    table: &[Values],
    queries: &[Vec<Clause>],
    grouping: &Grouping,
) -> Outcome {
    let ids = BTreeSet::from_iter(queries.iter().flat_map(|query| scan(table, query)));
    let expected = grouping.scan(table, &Vec::from_iter(ids));
    let test = |index: &Index<'_>, window: &Window<'_>| {
        let words = words_for(window, grouping, &expected);
        grouping.assert_same(&groups(index, window, grouping, words), &expected);
        match rng.u8(..6) {
            0 => {
                let part = &window.part(rng.usize(..3), 3).expect("part");
                let expected = grouping.scan(table, &check::batches(part, 100));
                let words = words_for(part, grouping, &expected);
                grouping.assert_same(&groups(index, part, grouping, words), &expected);
            }
            1 => {
                let fewer = rng.usize(..words);
                let fewer = random::pick(rng, &[0, fewer, words - 1]);
                grouping.assert_same(&groups_by_retry(index, window, grouping, fewer), &expected);
            }
            _ => {}
        }
    };
    for_each_kernel(&Index::open(image).expect("open"), queries, test).expect("window");
    expected
}

/// Groups a `window` of an image that may be damaged. The answer may be wrong or an error, but it
/// must come without a panic, and have at most `most` rows.
pub fn harmless(rng: &mut Rng, index: &Index<'_>, window: &Window<'_>, most: usize) {
    let infos = (0..).map_while(|column| index.column_info(column));
    let grouping = random::grouping(rng, &Vec::from_iter(infos.map(|info| info.column_type)));
    let words = words_for(window, &grouping, &Ok(Vec::new())) << rng.u32(..2);
    if let Ok(groups) = groups(index, window, &grouping, words) {
        assert!(groups.iter().map(|group| group.rows).sum::<u64>() <= most as u64);
    }
}

/// The scratch that is promised to suffice for an `outcome`.
fn words_for(window: &Window<'_>, grouping: &Grouping, outcome: &Outcome) -> usize {
    let groups = outcome.as_ref().map_or(usize::MAX, Vec::len);
    window.group_words(&grouping.by(), &grouping.measures(), groups).expect("a valid grouping")
}

/// Groups in this many `words`, or if those are too few, in as many as the error asks for.
fn groups_by_retry(
    index: &Index<'_>,
    window: &Window<'_>,
    grouping: &Grouping,
    words: usize,
) -> Outcome {
    match groups(index, window, grouping, words) {
        Err(Error::BufferTooSmall { buffer: Buffer::Scratch, needed, found }) => {
            assert_eq!(found, words);
            groups(index, window, grouping, needed)
        }
        outcome => outcome,
    }
}

/// Groups in this many `words` of dirty scratch.
fn groups(index: &Index<'_>, window: &Window<'_>, grouping: &Grouping, words: usize) -> Outcome {
    let mut scratch = vec![!0; words];
    let groups = window.group(&grouping.by(), &grouping.measures(), &mut scratch)?;
    assert!(groups.get(groups.len()).is_none());
    groups.iter().map(|group| plain(index, grouping, group)).collect()
}

fn plain(index: &Index<'_>, grouping: &Grouping, group: WindowGroup<'_>) -> Result<Group, Error> {
    let datum = |column, value: Option<Value<'_>>| {
        value.map(|value| decoded(index, column, value)).transpose()
    };
    let mut plain =
        Group { keys: Vec::new(), rows: group.count(), counts: Vec::new(), totals: Vec::new() };
    for (number, key) in grouping.keys.iter().enumerate() {
        plain.keys.push(datum(key.column(), group.key(number))?);
    }
    for (number, total) in grouping.totals.iter().enumerate() {
        let min = datum(total.columns()[0], group.min(number))?;
        let max = datum(total.columns()[0], group.max(number))?;
        plain.counts.push(group.count_of(number));
        plain.totals.push(total.choose(group.sum(number), min, max));
    }
    assert!(group.key(grouping.keys.len()).is_none());
    assert_eq!(group.count_of(grouping.totals.len()), 0);
    Ok(plain)
}

/// A `value` of `column`, with the string in place of a code.
fn decoded(index: &Index<'_>, column: usize, value: Value<'_>) -> Result<Datum, Error> {
    match (index.column_info(column).expect("a column").column_type, value) {
        (ColumnType::Bytes, Value::Uint(code)) => read::with_text(|text| {
            index.string(column, code as u32, text).map(|string| Datum::Bytes(string.to_vec()))
        }),
        _ => Ok(Datum::of(value)),
    }
}
