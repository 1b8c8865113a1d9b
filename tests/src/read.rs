//! Draining a reader into plain values, through buffers of random layouts and sizes.

use elf_nostd::{ColumnType, Error, Index, Output, Reader};
use fastrand::Rng;

use crate::live::Live;
use crate::random::datum;
use crate::table::Datum;

/// The ids of some rows, and for each column asked for their values.
pub type Rows = (Vec<u32>, Vec<Vec<Option<Datum>>>);

/// No sound test table has a longer string.
const LONGEST: usize = 1 << 16;

#[derive(Clone, Copy)]
enum Layout {
    Ids32,
    Ids64,
    Typed,
    Unaligned,
    Bits,
    Offsets32,
    Offsets64,
    Codes,
}

/// What is read.
#[derive(Clone, Copy)]
pub enum Source<'a> {
    /// An index.
    Index(&'a Index<'a>),
    /// A table, and the id that counts as 0.
    Table(&'a Live, u64),
    /// Groups: the type in which each of their columns is read, and whether it has nulls.
    Groups(&'a [(ColumnType, bool)]),
}

impl Source<'_> {
    /// The type of `column`, and whether it has nulls.
    fn describe(self, column: usize) -> (ColumnType, bool) {
        let found = match self {
            Self::Index(index) => index.column_info(column).map(|c| (c.column_type, c.has_nulls)),
            Self::Table(table, _) => {
                table.fields().nth(column).map(|c| (c.column_type, table.has_nulls(column)))
            }
            Self::Groups(columns) => columns.get(column).copied(),
        };
        found.expect("a column")
    }
}

/// The dirty memory of one output.
struct Buffers {
    column: usize,
    kind: ColumnType,
    layout: Layout,
    rows: usize,
    words: Vec<u64>,
    bools: Vec<bool>,
    text: Vec<u8>,
    validity: Option<Vec<u8>>,
}

impl Buffers {
    /// For `column`, or else for the ids.
    fn new(rng: &mut Rng, source: Source<'_>, column: Option<usize>, rows: usize) -> Self {
        use Layout::*;
        let info = column.map(|column| source.describe(column));
        let is_table = !matches!(source, Source::Index(_));
        let layouts: &[Layout] = match info.map(|(kind, _)| kind) {
            None if is_table => &[Ids64],
            None => &[Ids32, Ids64],
            Some(ColumnType::Bytes) if is_table => &[Offsets32, Offsets64],
            Some(ColumnType::Bytes) => &[Offsets32, Offsets64, Codes],
            Some(ColumnType::Bool) => &[Typed, Unaligned, Bits],
            Some(ColumnType::I128 | ColumnType::U128) => &[Unaligned],
            Some(_) => &[Typed, Unaligned],
        };
        let needs_validity = info.is_some_and(|(_, has_nulls)| has_nulls);
        Self {
            column: column.unwrap_or(0),
            kind: info.map_or(ColumnType::U32, |(kind, _)| kind),
            layout: layouts[rng.usize(..layouts.len())],
            rows,
            words: vec![rng.u64(..); 2 * rows + 1],
            bools: vec![rng.bool(); rows],
            text: vec![0xa5; [0, 30, 1_000, 20_000][rng.usize(..4)]],
            validity: (needs_validity || rng.bool()).then(|| vec![rng.u8(..); rows.div_ceil(8)]),
        }
    }

    fn output(&mut self) -> Output<'_> {
        fn first<T: bytemuck::Pod>(words: &mut [u64], len: usize) -> &mut [T] {
            &mut bytemuck::cast_slice_mut(words)[..len]
        }
        let (column, kind, rows, words) = (self.column, self.kind, self.rows, &mut self.words);
        let output = match self.layout {
            Layout::Ids32 => Output::ids32(first(words, rows)),
            Layout::Ids64 => Output::ids64(first(words, rows)),
            Layout::Typed => match kind {
                ColumnType::U8 => Output::new::<u8>(column, first(words, rows)),
                ColumnType::U16 => Output::new::<u16>(column, first(words, rows)),
                ColumnType::U32 => Output::new::<u32>(column, first(words, rows)),
                ColumnType::U64 => Output::new::<u64>(column, first(words, rows)),
                ColumnType::I8 => Output::new::<i8>(column, first(words, rows)),
                ColumnType::I16 => Output::new::<i16>(column, first(words, rows)),
                ColumnType::I32 => Output::new::<i32>(column, first(words, rows)),
                ColumnType::I64 => Output::new::<i64>(column, first(words, rows)),
                ColumnType::F32 => Output::new::<f32>(column, first(words, rows)),
                ColumnType::F64 => Output::new::<f64>(column, first(words, rows)),
                _ => Output::new(column, &mut self.bools),
            },
            Layout::Unaligned => {
                let len = rows * kind.width().expect("a number");
                Output::numbers(column, kind, &mut first(words, len + 1)[1..])
            }
            Layout::Bits => Output::bits(column, first(words, rows.div_ceil(8))),
            Layout::Offsets32 => Output::offsets32(column, first(words, rows + 1), &mut self.text),
            Layout::Offsets64 => Output::offsets64(column, first(words, rows + 1), &mut self.text),
            Layout::Codes => Output::codes(column, first(words, rows)),
        };
        match &mut self.validity {
            Some(bitmap) => output.with_validity(bitmap),
            None => output,
        }
    }

    /// The value that was read into `row`. Asserts that a null left 0 or an empty string.
    fn get(&self, source: Source<'_>, row: usize) -> Result<Option<Datum>, Error> {
        let bit = |bytes: &[u8]| bytes[row / 8] >> (row % 8) & 1;
        let bytes: &[u8] = bytemuck::cast_slice(&self.words);
        let number = |start: usize, width: usize| {
            let bytes = &bytes[start + row * width..][..width];
            bytes.iter().rfold(0, |bits, &byte| bits << 8 | u128::from(byte))
        };
        let span = |width| number(0, width) as usize..number(width, width) as usize;
        let width = self.kind.width().unwrap_or(4);
        let bits = match self.layout {
            Layout::Typed if self.kind == ColumnType::Bool => self.bools[row].into(),
            Layout::Ids32 | Layout::Typed | Layout::Codes => number(0, width),
            Layout::Ids64 => number(0, 8),
            Layout::Unaligned => number(1, width),
            Layout::Bits => bit(bytes).into(),
            Layout::Offsets32 => span(4).len() as u128,
            Layout::Offsets64 => span(8).len() as u128,
        };
        if self.validity.as_deref().is_some_and(|bitmap| bit(bitmap) == 0) {
            assert_eq!(bits, 0, "a null");
            return Ok(None);
        }
        Ok(Some(match self.layout {
            Layout::Ids64 => Datum::Int(bits as i128),
            Layout::Offsets32 => Datum::Bytes(self.text[span(4)].to_vec()),
            Layout::Offsets64 => Datum::Bytes(self.text[span(8)].to_vec()),
            Layout::Codes => Datum::Bytes(with_text(|text| {
                let Source::Index(index) = source else { panic!("a table has no codes") };
                index.string(self.column, bits as u32, text).map(<[u8]>::to_vec)
            })?),
            _ if width == 16 => Datum::of_128_bits(self.kind, bits),
            _ => datum(self.kind, bits as u64),
        }))
    }
}

/// Calls `write` without room for text, and then with just as much as its error asks for.
pub fn with_text<T>(write: impl Fn(&mut [u8]) -> Result<T, Error>) -> Result<T, Error> {
    match write(&mut []) {
        Err(Error::Length { expected: expected @ ..LONGEST, found: 0, .. }) => {
            assert!(write(&mut vec![0; expected - 1]).is_err(), "less than {expected} will do");
            write(&mut vec![0; expected])
        }
        result => result,
    }
}

/// Reads the ids and `columns` of all the rows of `reader`. A buffer that is too short for a string
/// grows to what the error asks for. Only a damaged image gives an error.
pub fn all(
    rng: &mut Rng,
    index: &Index<'_>,
    mut reader: Reader<'_>,
    columns: &[usize],
) -> Result<Rows, Error> {
    drain(rng, Source::Index(index), &mut |outputs| reader.read(outputs), columns)
}

/// Like [`all`], for any way to `read`.
pub fn drain(
    rng: &mut Rng,
    source: Source<'_>,
    read: &mut dyn FnMut(&mut [Output<'_>]) -> Result<usize, Error>,
    columns: &[usize],
) -> Result<Rows, Error> {
    let wanted = columns.iter().copied().map(Some).chain([None]);
    let mut values = drain_outputs(rng, source, read, wanted)?;
    let first_id = if let Source::Table(_, first_id) = source { first_id.into() } else { 0 };
    let ids = values.pop().expect("the ids").into_iter().map(|id| match id {
        Some(Datum::Int(id)) => u32::try_from(id - first_id).unwrap_or(u32::MAX),
        other => panic!("an id of {other:?}"),
    });
    Ok((ids.collect(), values))
}

/// The values of each `wanted` output, which is a column or else the ids.
pub fn drain_outputs(
    rng: &mut Rng,
    source: Source<'_>,
    read: &mut dyn FnMut(&mut [Output<'_>]) -> Result<usize, Error>,
    wanted: impl Iterator<Item = Option<usize>>,
) -> Result<Vec<Vec<Option<Datum>>>, Error> {
    let room = [1, 7, 67, 300, 1_024, 5_000][rng.usize(..6)];
    let mut buffers = Vec::from_iter(wanted.map(|column| {
        let rows = room + rng.usize(..3);
        Buffers::new(rng, source, column, rows)
    }));
    let mut values = vec![Vec::new(); buffers.len()];
    loop {
        let mut outputs = Vec::from_iter(buffers.iter_mut().map(Buffers::output));
        rng.shuffle(&mut outputs);
        match read(&mut outputs) {
            Ok(0) => break,
            Ok(rows) => {
                for (buffers, values) in buffers.iter().zip(&mut values) {
                    (0..rows)
                        .try_for_each(|row| buffers.get(source, row).map(|v| values.push(v)))?;
                }
            }
            Err(Error::Length { column, expected: expected @ ..LONGEST, found, .. }) => {
                let is_short = |b: &&mut Buffers| b.column == column && b.text.len() == found;
                assert!(expected > found && buffers.iter_mut().any(|b| is_short(&b)));
                buffers.iter_mut().filter(is_short).for_each(|b| b.text.resize(expected, 0xa5));
            }
            Err(error) => return Err(error),
        }
    }
    Ok(values)
}
