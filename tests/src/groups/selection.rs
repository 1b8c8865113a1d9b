//! Checks of [`Selection::group`], and of the [`Groups`] that it gives.

use elf_nostd::table::{Groups, Selection};
use elf_nostd::{ColumnType, Error};
use fastrand::Rng;

use super::{Group, Grouping, Key, Outcome, Total, are_same};
use crate::live::Meter;
use crate::read::{self, Source};
use crate::table::{Datum, Values};

/// One column of an answer, as [`Groups::read`] numbers them.
struct AnswerColumn {
    kind: ColumnType,
    /// Whether it has counts or sums of integers, which can be read as `I64` too.
    is_tally: bool,
    data: Vec<Option<Datum>>,
}

impl Grouping {
    /// The groups of `selection`.
    pub fn of(&self, selection: &Selection<'_, Meter>) -> Result<Groups<Meter>, Error> {
        selection.group(&self.by(), &self.measures())
    }

    /// The same as plain data.
    pub fn outcome(&self, selection: &Selection<'_, Meter>) -> Outcome {
        self.of(selection).map(|groups| self.plain(&groups))
    }

    /// Its `groups` as plain data.
    pub fn plain(&self, groups: &Groups<Meter>) -> Vec<Group> {
        assert!(groups.get(groups.len()).is_none());
        Vec::from_iter(groups.iter().map(|group| {
            assert!(group.key(self.keys.len()).is_none());
            assert_eq!(group.count_of(self.totals.len()), 0);
            let total = |(number, total): (usize, &Total)| {
                let min = group.min(number).map(Datum::of);
                let max = group.max(number).map(Datum::of);
                total.choose(group.sum(number), min, max)
            };
            Group {
                keys: (0..self.keys.len()).map(|key| group.key(key).map(Datum::of)).collect(),
                rows: group.count(),
                counts: (0..self.totals.len()).map(|number| group.count_of(number)).collect(),
                totals: self.totals.iter().enumerate().map(total).collect(),
            }
        }))
    }

    /// Asserts that the groups of `parts` of a selection of `table` merge into those `expected`.
    pub fn assert_merged(
        &self,
        table: &[Values],
        parts: &[Selection<'_, Meter>],
        expected: &Outcome,
    ) {
        let merged = self.of(&parts[0]).and_then(|mut merged| {
            parts[1..].iter().try_for_each(|part| merged.merge(&self.of(part)?))?;
            Ok(self.plain(&merged))
        });
        // The sum of some rows may be too large where that of all is not.
        if !(matches!(merged, Err(Error::Overflow { .. })) && self.has_wide_terms(table)) {
            self.assert_same(&merged, expected);
        }
    }

    fn has_wide_terms(&self, table: &[Values]) -> bool {
        let width = |column: usize| table[column].kind.width().unwrap_or(0);
        self.totals.iter().any(|total| match *total {
            Total::Sum(column) => width(column) == 16,
            Total::Product(column, other) => width(column) + width(other) >= 16,
            _ => false,
        })
    }

    /// Asserts that some columns of `groups` of `table`, read through buffers of any layout and
    /// size, are as `expected`.
    pub fn assert_read(
        &self,
        rng: &mut Rng,
        table: &[Values],
        groups: &Groups<Meter>,
        expected: &[Group],
    ) {
        let columns = self.columns(table, expected);
        let kinds = (0..).map_while(|column| groups.column_type(column));
        assert!(kinds.eq(columns.iter().map(|column| column.kind)), "the types of {self:?}");

        let fits_i64 = |datum: &Datum| matches!(datum, Datum::Int(n) if i64::try_from(*n).is_ok());
        let described =
            Vec::from_iter(columns.iter().map(|AnswerColumn { kind, is_tally, data }| {
                let is_narrowed = *is_tally && rng.bool() && data.iter().flatten().all(fits_i64);
                (
                    if is_narrowed { ColumnType::I64 } else { *kind },
                    data.iter().any(Option::is_none),
                )
            }));
        let wanted = Vec::from_iter((0..rng.usize(1..4)).map(|_| rng.usize(..columns.len())));
        let found = read_all(rng, groups, &described, &wanted).expect("read");
        for (found, column) in found.iter().zip(wanted) {
            assert!(are_same(found, &columns[column].data), "column {column} of {self:?}");
        }
    }

    fn columns(&self, table: &[Values], groups: &[Group]) -> Vec<AnswerColumn> {
        use ColumnType::*;
        let column = |kind, is_tally, value: &dyn Fn(&Group) -> Option<Datum>| AnswerColumn {
            kind,
            is_tally,
            data: groups.iter().map(value).collect(),
        };
        let count = |count: u64| Some(Datum::Int(count.into()));
        let mut columns = Vec::new();
        for (number, key) in self.keys.iter().enumerate() {
            let kind = if let Key::FloatBins(..) = key { F64 } else { table[key.column()].kind };
            columns.push(column(kind, false, &|group| group.keys[number].clone()));
        }
        columns.push(column(U64, true, &|group| count(group.rows)));
        for (number, total) in self.totals.iter().enumerate() {
            let kinds = total.columns().map(|column| table[column].kind);
            let value = &|group: &Group| group.totals[number].clone();
            columns.push(match (total, kinds) {
                (Total::Count(_), _) => column(U64, true, &|group| count(group.counts[number])),
                (Total::Min(_) | Total::Max(_), [kind, _]) => column(kind, false, value),
                (_, [F32 | F64, _] | [_, F32 | F64]) => column(F64, false, value),
                _ => column(I128, true, value),
            });
        }
        columns
    }

    /// Groups a `selection` of a table that may be damaged. The answer may be wrong or an error,
    /// but it must come without a panic, and can be read and merged.
    pub fn harmless(&self, rng: &mut Rng, selection: &Selection<'_, Meter>) {
        let Ok(mut groups) = self.of(selection) else { return };
        if let Ok(again) = self.of(selection) {
            _ = groups.merge(&again);
        }
        self.plain(&groups);
        let kinds = (0..).map_while(|column| groups.column_type(column));
        let described = Vec::from_iter(kinds.map(|kind| (kind, true)));
        let column = rng.usize(..described.len());
        _ = read_all(rng, &groups, &described, &[column]);
    }
}

fn read_all(
    rng: &mut Rng,
    groups: &Groups<Meter>,
    described: &[(ColumnType, bool)],
    columns: &[usize],
) -> Result<Vec<Vec<Option<Datum>>>, Error> {
    let mut next = 0;
    read::drain_outputs(
        rng,
        Source::Groups(described),
        &mut |outputs| groups.read(next, outputs).inspect(|count| next += count),
        columns.iter().copied().map(Some),
    )
}
