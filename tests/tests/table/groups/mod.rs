//! The groups of a selection. `Model::check` asks for random ones too, wherever it is called.

mod cases;
mod properties;
mod results;

use elf_nostd::{ColumnType, Error, Predicate};
use elf_tests::groups::Grouping;
use elf_tests::live::{Live, Meter, Model, saved};
use elf_tests::table::{Datum, Values};
use fastrand::Rng;

pub const ALL: [Predicate<'_>; 0] = [];

/// A table of `rows`, in segments of these `lengths`.
pub fn segmented(rows: impl Into<Vec<Values>>, lengths: &[usize]) -> (Live, Model) {
    let mut model = Model::new(rows.into(), 0);
    let mut table = saved::empty(&model.rows, 0, &[], &Meter::default());
    table.set_merges_on_append(false);
    for &length in lengths {
        model.append(&mut table, length);
    }
    assert_eq!(table.segments(), lengths.len());
    (table, model)
}

/// The groups of all rows as text, after checking that they are those of the plain loop.
pub fn shown(table: &Live, model: &Model, grouping: &Grouping) -> Result<Vec<String>, Error> {
    let groups = model.check_groups(&mut Rng::with_seed(1), table, &[vec![]], grouping)?;
    Ok(groups.iter().map(ToString::to_string).collect())
}

/// A column of strings, in which the empty one stands for null.
pub fn strings(strings: &[&str]) -> Values {
    let datum = |string: &&str| (!string.is_empty()).then(|| Datum::Bytes((*string).into()));
    Values::new(ColumnType::Bytes, strings.iter().map(datum).collect())
}

pub fn nullable(numbers: &[Option<i128>]) -> Values {
    Values::new(ColumnType::I32, numbers.iter().map(|number| number.map(Datum::Int)).collect())
}
