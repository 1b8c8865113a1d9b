//! One `GROUP BY` on a selection: as it is timed, and as it is checked.

use std::hint::black_box;

use elf_benches::Result;
use elf_benches::wide::{self, Group};
use elf_nostd::table::Selection;
use elf_nostd::{Answer, By, Measure, Sum, Value};

pub struct Grouping {
    pub keys: Vec<By>,
    /// Only sums.
    pub measures: Vec<Measure>,
}

impl Grouping {
    /// The grouping as `tune` takes it.
    pub fn answer(&self) -> Answer<'_> {
        Answer::Groups(&self.keys, &self.measures)
    }

    /// Groups `selection`, reads every key and sum, and gives the rows in all groups.
    #[inline]
    pub fn visit(&self, selection: &Selection<'_>) -> Result<usize> {
        let mut rows = 0;
        for group in selection.group(&self.keys, &self.measures)?.iter() {
            (0..self.keys.len()).for_each(|key| _ = black_box(group.key(key)));
            (0..self.measures.len()).for_each(|measure| _ = black_box(group.sum(measure)));
            rows += group.count() as usize;
        }
        Ok(rows)
    }

    /// A copy of the groups of `selection`.
    pub fn groups(&self, selection: &Selection<'_>) -> Result<Vec<Group>> {
        let mut copies = Vec::new();
        for group in selection.group(&self.keys, &self.measures)?.iter() {
            let keys = (0..self.keys.len()).map(|key| copy_key(group.key(key)));
            let sums = (0..self.measures.len()).map(|measure| copy_sum(group.sum(measure)));
            copies.push(Group {
                keys: keys.collect::<Result<_>>()?,
                rows: group.count(),
                sums: sums.collect::<Result<_>>()?,
            });
        }
        Ok(copies)
    }
}

/// Fails unless `found` and `expected` agree. The error starts with `subject`.
pub fn compare(subject: &str, found: &[Group], expected: &[Group]) -> Result {
    if let Some((found, expected)) = found.iter().zip(expected).find(|(a, b)| !a.agrees_with(b)) {
        return Err(format!("{subject}: {found:?}, but the peer has {expected:?}").into());
    }
    if found.len() != expected.len() {
        let counts = format!("{} groups, but the peer has {}", found.len(), expected.len());
        return Err(format!("{subject}: {counts}").into());
    }
    Ok(())
}

/// The rows in all of `groups`.
pub fn rows_in(groups: &[Group]) -> usize {
    groups.iter().map(|group| group.rows as usize).sum()
}

fn copy_key(key: Option<Value<'_>>) -> Result<wide::Value<'static>> {
    match key {
        Some(Value::Int(value)) => Ok(wide::Value::Int(value)),
        Some(Value::Bytes(text)) => Ok(wide::Value::Text(str::from_utf8(text)?.to_owned().into())),
        _ => Err(format!("no column has the key {key:?}").into()),
    }
}

fn copy_sum(sum: Option<Sum>) -> Result<wide::Value<'static>> {
    match sum {
        Some(Sum::Int(sum)) => Ok(wide::Value::Int(sum.try_into()?)),
        Some(Sum::Float(sum)) => Ok(wide::Value::Float(sum)),
        _ => Err(format!("no column has the sum {sum:?}").into()),
    }
}
