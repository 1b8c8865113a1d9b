//! Golden images, the tables that they were built from, and checks that need no `std` and no heap.
//!
//! After a deliberate change of the format, `cargo run -p elf-golden --example regenerate`
//! rewrites the files in `images/`.

#![no_std]

mod check;
mod tables;

use elf_nostd::{Column, ColumnType, Error, Index, Level, Shape, Value};

pub use tables::GOLDENS;

/// The words of a buffer that suffices for any one purpose here.
const WORDS: usize = 28 * 1024;
const MAX_COLUMNS: usize = 16;

/// A table, and its image as stored.
pub struct Golden {
    /// The file is `images/{name}.elfidx`.
    pub name: &'static str,
    /// The contents of the file, at a multiple of 8.
    pub bytes: &'static [u8],
    /// The number of rows.
    pub rows: usize,
    /// The columns.
    pub fields: &'static [Field],
    /// The levels and the leaf size.
    shape: (&'static [Level], u32),
}

/// A column whose rows each stand on one of some steps. Values ascend with the steps, so a query
/// can be answered without comparing values.
pub struct Field {
    /// The type of the column.
    pub kind: ColumnType,
    steps: u64,
    nulls: bool,
    value: fn(u64) -> Value<'static>,
    /// The string of each step, if the values are strings.
    strings: fn() -> Column<'static>,
}

/// The buffers of a build.
pub struct Memory {
    cells: [u64; WORDS],
    validity: [u8; WORDS / 8],
    image: [u64; WORDS],
    scratch: [u64; WORDS],
}

impl Memory {
    /// All zero.
    pub const fn new() -> Self {
        Self { cells: [0; WORDS], validity: [0; WORDS / 8], image: [0; WORDS], scratch: [0; WORDS] }
    }
}

impl Default for Memory {
    fn default() -> Self {
        Self::new()
    }
}

/// A random number for each `seed`. Written out because the images must never change with a
/// dependency.
fn scramble(seed: usize) -> u64 {
    let round = |x: u64, _| (x ^ x >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (0..3).fold(seed as u64 + 1, round) >> 16
}

impl Golden {
    fn step(&self, column: usize, row: usize) -> Option<u64> {
        let (field, random) = (&self.fields[column], scramble(row * MAX_COLUMNS + column));
        (!field.nulls || random % 7 > 0).then_some(random / 7 % field.steps)
    }

    /// The value in `column` of `row`, or `None` for null.
    pub fn value(&self, column: usize, row: usize) -> Option<Value<'static>> {
        self.step(column, row).map(self.fields[column].value)
    }

    /// Builds the table afresh.
    ///
    /// # Errors
    /// As for [`Index::build`].
    pub fn build<'m>(&self, memory: &'m mut Memory) -> Result<Index<'m>, Error> {
        self.with_table(memory, |columns, shape, image, scratch| {
            Index::build(columns, shape, image, scratch)
        })
    }

    /// Lays the table out, and gives `work` its columns, its shape and two free buffers.
    pub fn with_table<'m, T>(
        &self,
        memory: &'m mut Memory,
        work: impl FnOnce(&[Column<'_>], Option<&Shape>, &'m mut [u64], &'m mut [u64]) -> T,
    ) -> T {
        let Memory { cells, validity, image, scratch } = memory;
        validity.fill(0);
        for (column, field) in self.fields.iter().enumerate() {
            for row in 0..self.rows {
                let (cell, step) = (column * self.rows + row, self.step(column, row));
                cells[cell] = step.map_or(u64::MAX, |step| field.cell(step));
                validity[cell / 8] |= u8::from(step.is_some()) << (cell % 8);
            }
        }
        let strings: [_; MAX_COLUMNS] =
            core::array::from_fn(|column| (self.fields[column % self.fields.len()].strings)());
        let mut columns = strings;
        for (number, (column, field)) in columns.iter_mut().zip(self.fields).enumerate() {
            let cells = &cells[number * self.rows..][..self.rows];
            let values = match field.kind {
                ColumnType::Bytes => Column::dictionary(Column::new(cells), &strings[number]),
                kind => Column::strided(kind, bytemuck::cast_slice(cells), 8, self.rows),
            };
            *column = values.with_validity(validity, number * self.rows);
        }
        let shape = Shape::new(self.shape.0, self.shape.1).expect("a shape");
        work(&columns[..self.fields.len()], Some(&shape), image, scratch)
    }
}

impl Field {
    /// A word whose first bytes are the value of `step`; for a string, its index.
    fn cell(&self, step: u64) -> u64 {
        match (self.value)(step) {
            Value::Int(n) => n as u64,
            Value::Uint(n) => n,
            Value::Float(x) if self.kind == ColumnType::F32 => (x as f32).to_bits().into(),
            Value::Float(x) => x.to_bits(),
            _ => step,
        }
    }
}

#[cfg(test)]
mod tests {
    use elf_nostd::Kernel;

    use super::*;

    #[test]
    fn this_build_writes_and_answers_the_golden_images() {
        let mut memory = Memory::new();
        for golden in GOLDENS {
            golden.check_build(&mut memory);
            for &kernel in Kernel::ALL.iter().filter(|kernel| kernel.is_available()) {
                golden.check_search(kernel, &mut memory);
            }
        }
    }

    #[test]
    #[cfg(feature = "scalar-only")]
    fn scalar_only_has_no_other_kernel() {
        assert_eq!(Kernel::best(), Kernel::Scalar);
    }
}
