//! The words of a saved table's manifest, as `docs/format.md` describes them.
//!
//! Each piece is written and read by two methods of the same name. `save` and `open` put the pieces
//! in sequence. The reader trusts nothing: it checks each number against its range.

use core::ops::RangeInclusive;

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;
use arrayvec::ArrayVec;
use bytemuck::{cast_slice, cast_slice_mut};
use xxhash_rust::xxh64::xxh64;

use super::builder::Tuning;
use super::rollup::{MAX_ROLLUP_MEASURES, RollupPlan};
use super::schema::Field;
use crate::data::bins::{Bins, Number};
use crate::data::check_grouping;
use crate::image::stored;
use crate::index::fallible::reserve;
use crate::planner::advisor::orders::{MAX_ROUTES, Route};
use crate::planner::{MAX_ORDERS, Order, Orders};
use crate::{By, ColumnType, Error, Level, MAX_COLUMNS, MAX_KEYS, MAX_ROWS, Measure, Shape, bits};

/// The version of saved tables that this release writes. It reads all earlier ones too.
pub const TABLE_VERSION: u32 = 2;

const MAGIC: [u8; 8] = *b"ELFTAB\r\n";

/// A manifest starts with its magic number, its version, its checksum and its length.
const HEADER_WORDS: usize = 4;
const LENGTH_WORD: usize = 3;

/// In a stream, the manifest and each part start at a multiple of this many words: a cache line.
pub(super) const LINE_WORDS: usize = 8;

/// How a manifest refers to a part.
#[derive(Clone, Copy)]
pub(super) struct PartReference {
    /// The part's checksum.
    pub name: u64,
    /// Its length, which is not 0.
    pub words: usize,
}

/// The name of a part that deletes change. Unlike the others, it holds no checksum of its own.
pub(super) fn name_of_marks(marks: &[u64]) -> u64 {
    xxh64(cast_slice(marks), 0)
}

pub(super) fn cut_short(word: usize) -> Error {
    Error::Damaged { reason: "the saved table is cut short", word }
}

pub(super) struct ManifestWriter<A: Allocator> {
    words: Vec<u64, A>,
}

impl<A: Allocator + Clone> ManifestWriter<A> {
    pub fn new(allocator: &A) -> Result<Self, Error> {
        let mut writer = Self { words: Vec::new_in(allocator.clone()) };
        writer.word(u64::from_le_bytes(MAGIC))?;
        writer.word(TABLE_VERSION.into())?;
        // The checksum and the length are known only at the end.
        writer.pad_to(HEADER_WORDS)?;
        Ok(writer)
    }

    /// The whole manifest, padded and sealed with its checksum.
    pub fn finish(mut self) -> Result<Vec<u64, A>, Error> {
        self.pad_to(self.words.len().next_multiple_of(LINE_WORDS))?;
        self.words[LENGTH_WORD] = self.words.len() as u64;
        stored::seal(&mut self.words);
        Ok(self.words)
    }

    /// Appends zeros up to a length of `words`.
    fn pad_to(&mut self, words: usize) -> Result<(), Error> {
        let more = words - self.words.len();
        reserve(&mut self.words, more)?;
        self.words.resize(words, 0);
        Ok(())
    }

    pub fn word(&mut self, word: u64) -> Result<(), Error> {
        reserve(&mut self.words, 1)?;
        self.words.push(word);
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<(), Error> {
        self.word(text.len() as u64)?;
        let start = self.words.len();
        self.pad_to(start + text.len().div_ceil(8))?;
        cast_slice_mut(&mut self.words[start..])[..text.len()].copy_from_slice(text.as_bytes());
        Ok(())
    }

    pub fn field(&mut self, field: Field<'_>) -> Result<(), Error> {
        self.word(field.column_type as u64)?;
        self.word(field.is_carried.into())?;
        self.text(field.name)?;
        self.text(field.format)
    }

    pub fn tuning(&mut self, tuning: Option<&Tuning>) -> Result<(), Error> {
        let Some(tuning) = tuning else { return self.word(0) };
        debug_assert!(tuning.rows > 0, "0 stands for a table that was never tuned");
        let Orders { orders, routes } = &tuning.orders;
        self.word(tuning.rows)?;
        self.word(tuning.keeps_statistics.into())?;
        self.word(tuning.looks_up.into())?;
        self.word(orders.len() as u64)?;
        self.word(routes.len() as u64)?;
        for order in orders {
            self.order(order)?;
        }
        for &Route { filtered, serving } in routes {
            self.word(filtered)?;
            self.word(serving.into())?;
        }
        Ok(())
    }

    fn order(&mut self, order: &Order) -> Result<(), Error> {
        self.word(order.columns)?;
        self.word(order.image_bytes)?;
        self.word(order.gain.to_bits())?;
        self.word(order.shape.leaf_size().into())?;
        self.word(order.shape.levels().len() as u64)?;
        for level in order.shape.levels() {
            self.word(level.column as u64)?;
            self.word(level.grain.into())?;
        }
        Ok(())
    }

    pub fn rollup(&mut self, plan: &RollupPlan) -> Result<(), Error> {
        self.word(plan.predicted_cells)?;
        self.word(plan.gain.to_bits())?;
        self.word(plan.keys.len() as u64)?;
        for key in &plan.keys {
            self.word(key.column as u64)?;
            self.word(key.bins.is_some().into())?;
            for number in key.bins.iter().flat_map(|bins| [bins.origin, bins.width]) {
                self.bin_number(number)?;
            }
        }
        self.word(plan.measures.len() as u64)?;
        for measure in &plan.measures {
            self.word(measure.function as u64)?;
            self.word(measure.column as u64)?;
            self.word(measure.other as u64)?;
        }
        Ok(())
    }

    fn bin_number(&mut self, number: Number) -> Result<(), Error> {
        let words = match number {
            Number::Whole(whole) => [0, whole as u64, (whole >> 64) as u64],
            Number::Float(bits) => [1, bits, 0],
        };
        words.into_iter().try_for_each(|word| self.word(word))
    }

    /// A part that is absent is written as two zeros.
    pub fn part(&mut self, part: Option<PartReference>) -> Result<(), Error> {
        let PartReference { name, words } = part.unwrap_or(PartReference { name: 0, words: 0 });
        self.word(name)?;
        self.word(words as u64)
    }
}

pub(super) struct ManifestReader<'m> {
    /// The words that are still to be read.
    rest: &'m [u64],
    /// The length of the whole manifest.
    pub words: usize,
    pub version: u32,
}

impl<'m> ManifestReader<'m> {
    /// Checks the header and the checksum of the manifest at the front of `words`.
    pub fn new(words: &'m [u64]) -> Result<Self, Error> {
        if words.first().is_some_and(|word| word.to_le_bytes() != MAGIC) {
            let reason = "not a saved Elf table: the magic number is wrong";
            return Err(Error::Damaged { reason, word: 0 });
        }
        let cut_short = cut_short(words.len());
        let &[_magic, version, _checksum, length] = words.first_chunk().ok_or(cut_short)?;
        // The high half of the version's word is reserved.
        let version = version as u32;
        if !(1..=TABLE_VERSION).contains(&version) {
            return Err(Error::Version { found: version, supported: TABLE_VERSION });
        }
        let length = usize::try_from(length).or(Err(cut_short))?.max(HEADER_WORDS);
        let manifest = words.get(..length).ok_or(cut_short)?;
        stored::verify_checksum(manifest)?;
        Ok(Self { rest: &manifest[HEADER_WORDS..], words: length, version })
    }

    /// An error that points at the next word.
    pub fn damaged(&self, reason: &'static str) -> Error {
        Error::Damaged { reason, word: self.words - self.rest.len() }
    }

    pub fn word(&mut self) -> Result<u64, Error> {
        self.rest.split_off_first().copied().ok_or(cut_short(self.words))
    }

    /// The next word, if it is `allowed`.
    pub fn number(&mut self, allowed: RangeInclusive<u64>) -> Result<u64, Error> {
        let out_of_range = self.damaged("a number in the manifest is out of range");
        let word = self.word()?;
        if allowed.contains(&word) { Ok(word) } else { Err(out_of_range) }
    }

    fn flag(&mut self) -> Result<bool, Error> {
        Ok(self.number(0..=1)? == 1)
    }

    fn text(&mut self) -> Result<&'m str, Error> {
        let bytes_after_length = 8 * self.rest.len().saturating_sub(1) as u64;
        let len = self.number(0..=bytes_after_length)? as usize;
        let words = self.rest.split_off(..len.div_ceil(8)).unwrap_or_default();
        let text = str::from_utf8(&cast_slice(words)[..len]);
        text.or(Err(self.damaged("a name or a format is not UTF-8")))
    }

    pub fn field(&mut self) -> Result<Field<'m>, Error> {
        let type_number = self.number(0..=u8::MAX.into())? as u32;
        let unknown_type = self.damaged("a column has an unknown type");
        let column_type = ColumnType::from_number(type_number).ok_or(unknown_type)?;
        let is_carried = self.flag()?;
        let name = self.text()?;
        let format = self.text()?;
        Ok(Field { name, column_type, format, is_carried })
    }

    /// The tuning of a table with this many `columns`, if it has one.
    pub fn tuning(&mut self, columns: usize) -> Result<Option<Tuning>, Error> {
        let rows = self.word()?;
        if rows == 0 {
            return Ok(None);
        }
        let keeps_statistics = self.flag()?;
        // The segments of version 1 make their maps on demand.
        let looks_up = self.version == 1 || self.flag()?;
        let order_count = self.number(0..=MAX_ORDERS as u64)?;
        let route_count = self.number(0..=MAX_ROUTES as u64)?;
        let mut orders = Orders::default();
        for _ in 0..order_count {
            orders.orders.push(self.order(columns)?);
        }
        for _ in 0..route_count {
            let filtered = self.word()?;
            let serving = self.number(0..=bits::low(order_count as u32))?;
            // `Orders::route` relies on this: it checks only the columns that a query reads.
            if bits::ones(serving).any(|order| filtered & !orders.orders[order].columns != 0) {
                return Err(self.damaged("an order lacks a column of its queries"));
            }
            orders.routes.push(Route { filtered, serving: serving as u8 });
        }
        Ok(Some(Tuning { orders, rows, keeps_statistics, looks_up }))
    }

    fn order(&mut self, table_columns: usize) -> Result<Order, Error> {
        debug_assert!((1..=MAX_COLUMNS).contains(&table_columns));
        let columns = self.number(1..=bits::low(table_columns as u32))?;
        let image_bytes = self.word()?;
        let gain = f64::from_bits(self.word()?);
        let leaf_size = self.number(1..=MAX_ROWS)? as u32;
        let mut levels = ArrayVec::<_, MAX_COLUMNS>::new();
        for _ in 0..self.number(1..=MAX_COLUMNS as u64)? {
            let column = self.number(0..=table_columns as u64 - 1)? as usize;
            let grain = self.number(1..=MAX_ROWS)? as u32;
            levels.push(Level::new(column, grain));
        }
        Ok(Order { columns, shape: Shape::new(&levels, leaf_size)?, image_bytes, gain })
    }

    /// The plan of a rollup of a table whose columns have the types that `kind_of` gives.
    pub fn rollup(
        &mut self,
        kind_of: &dyn Fn(usize) -> Result<ColumnType, Error>,
    ) -> Result<RollupPlan, Error> {
        let mut plan = RollupPlan { predicted_cells: self.word()?, ..RollupPlan::default() };
        plan.gain = f64::from_bits(self.word()?);
        for _ in 0..self.number(0..=MAX_KEYS as u64)? {
            let mut key = By::column(self.column()?);
            if self.flag()? {
                key.bins = Some(Bins { origin: self.bin_number()?, width: self.bin_number()? });
            }
            plan.keys.push(key);
        }
        for _ in 0..self.number(0..=MAX_ROLLUP_MEASURES as u64)? {
            let function = self.word()?;
            let column = self.column()?;
            let other = self.column()?;
            let of_one =
                [Measure::count, Measure::sum, Measure::min, Measure::max].map(|of| of(column));
            let mut all = of_one.into_iter().chain([Measure::sum_of_products(column, other)]);
            let measure = all.find(|measure| measure.function as u64 == function);
            plan.measures.push(measure.ok_or(self.damaged("a rollup has an unknown measure"))?);
        }
        let checked = check_grouping(&plan.keys, &plan.measures, kind_of);
        checked.map(|_| plan).or(Err(self.damaged("a rollup does not suit the columns")))
    }

    fn column(&mut self) -> Result<usize, Error> {
        Ok(self.number(0..=MAX_COLUMNS as u64 - 1)? as usize)
    }

    fn bin_number(&mut self) -> Result<Number, Error> {
        let is_float = self.flag()?;
        let low = self.word()?;
        let whole = i128::from(self.word()? as i64) << 64 | i128::from(low);
        Ok(if is_float { Number::Float(low) } else { Number::Whole(whole) })
    }

    pub fn part(&mut self) -> Result<Option<PartReference>, Error> {
        let name = self.word()?;
        let words = self.number(0..=usize::MAX as u64)? as usize;
        Ok((words > 0).then_some(PartReference { name, words }))
    }
}
