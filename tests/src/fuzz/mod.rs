//! What the fuzz targets do with their bytes. The ordinary tests run the same on seeded bytes.

pub mod seeds;

use arbitrary::{Result, Unstructured};
use elf_nostd::{Column, ColumnType, Error, Index, Level, Shape};
use fastrand::Rng;
use xxhash_rust::xxh64::xxh64;

use crate::live::saved::{self, Words};
use crate::live::{Meter, forge};
use crate::reader::{Reader, seal};
use crate::table::{Values, columns, kinds};
use crate::{check, groups, random, values};

/// The number of the last [`ColumnType`].
const LAST_TYPE: u32 = ColumnType::U128 as u32;

/// Takes `data` for an image with a correct checksum. If it opens, searches must be harmless; if it
/// verifies, they must give a plain loop's answers on the rows that it holds. Tells if they did.
pub fn open(data: &[u8]) -> bool {
    let mut words = whole_words(data);
    seal_front(&mut words);
    let Ok(index) = Index::open(&words) else { return false };
    let is_sound = index.verify(&mut vec![0; index.bitmap_words()]).is_ok();
    let rng = &mut Rng::with_seed(xxh64(data, 0));
    let reader = Reader::new(&words);
    let is_read = |column| reader.as_ref().and_then(|reader| reader.meanings(column)).is_some();
    assert!(!is_sound || (0..index.columns()).all(is_read), "a code has no meaning");
    // A sound image may still have keys that lie outside their column's type.
    let held = reader.and_then(|reader| reader.table());
    let is_comparable = is_sound && held.is_some();
    let table = held.unwrap_or_else(|| {
        let infos = (0..).map_while(|column| index.column_info(column));
        infos.map(|info| Values::new(info.column_type, Vec::new())).collect()
    });
    for image in [index.words(), index.words(), &check::enlarged(index.words())] {
        let draw = if rng.u8(..32) == 0 { random::list } else { random::query };
        let query = draw(rng, &table);
        if is_comparable {
            check::answers(image, &table, &query);
        } else {
            check::harmless(&Index::open(image).expect("open"), &query);
        }
    }
    let queries = Vec::from_iter((0..rng.usize(1..=2)).map(|_| random::query(rng, &table)));
    if is_comparable {
        values::answers(rng, index.words(), &table, &queries);
        if rng.u8(..5) == 0 {
            let grouping = random::grouping(rng, &kinds(&table));
            _ = groups::window::answers(rng, index.words(), &table, &queries, &grouping);
        }
    } else {
        values::harmless(rng, &index, &queries);
    }
    is_comparable
}

/// Takes `data` for the stream of a saved table with correct checksums, or else for edits to one.
/// If that opens, all that can be done to it must be harmless. Tells if it opened.
pub fn open_saved(data: &[u8]) -> bool {
    if !data.starts_with(b"ELFTAB") {
        return forge::open(data);
    }
    let mut words = whole_words(data);
    seal_stream(&mut words);
    let meter = Meter::default();
    let Ok(table) = saved::open(Words(words), &meter) else { return false };
    let rng = &mut Rng::with_seed(xxh64(data, 0));
    let rows = Vec::from_iter(table.fields().map(|field| sample(rng, field.column_type, 100)));
    forge::harmless(rng, table, &rows);
    assert_eq!(meter.bytes(), 0, "a leak");
    true
}

fn whole_words(data: &[u8]) -> Vec<u64> {
    data.as_chunks().0.iter().copied().map(u64::from_le_bytes).collect()
}

/// Corrects the checksum of the image, statistics or manifest that `words` start with, unless the
/// length in its header is impossible.
fn seal_front(words: &mut [u64]) {
    if let Some(piece) = words.get(3).and_then(|&len| words.get(..len as usize)) {
        let len = piece.len().max(3);
        seal(&mut words[..len]);
    }
}

/// Corrects the checksums of a saved table, without which hardly an edit would get past `open` or
/// into a merge. The manifest may be nonsense, so the parts are found by their magic numbers. Marks
/// have none, and are left to [`forge`].
fn seal_stream(words: &mut [u64]) {
    for start in (8..words.len().saturating_sub(3)).step_by(8) {
        if !matches!(&words[start].to_le_bytes()[..6], b"ELFIDX" | b"ELFSTA") {
            continue;
        }
        let (before, part) = words.split_at_mut(start);
        let old_name = part[2];
        seal_front(part);
        before.iter_mut().filter(|word| **word == old_name).for_each(|word| *word = part[2]);
    }
    seal_front(words);
}

/// A column of `kind` with repeated values and some nulls.
fn sample(rng: &mut Rng, kind: ColumnType, rows: usize) -> Values {
    let pool = [(); 40].map(|()| random::datum(kind, rng.u64(..) >> rng.u32(..64)));
    let row = |_| (rng.u8(..8) > 0).then(|| random::pick(rng, &pool));
    Values::new(kind, (0..rows).map(row).collect())
}

/// Takes `data` for a shape, the layouts of some columns and their buffer. The build must refuse
/// them, or give a sound image that depends on the values alone. Tells if it gave one.
pub fn build(data: &[u8]) -> bool {
    try_build(Unstructured::new(data), &mut Rng::with_seed(xxh64(data, 0))).unwrap_or(false)
}

/// Takes `data` for the seed of a table, since arbitrary bytes seldom lie on a grid and are too few
/// for buckets. The image must be sound, fit its close sizes and give a plain loop's answers.
pub fn build_coded(data: &[u8]) {
    let rng = &mut Rng::with_seed(xxh64(data, 0));
    let rows = if rng.u8(..8) == 0 { rng.usize(8_000..10_000) } else { rng.usize(..600) };
    let table = [(); 2].map(|()| random::coded::column(rng, rows));
    let image = check::close_sizes(&table, random::shape(rng, table.len()).as_ref());
    let queries = [random::query(rng, &table), random::list(rng, &table)];
    for query in &queries {
        check::answers(&image, &table, query);
    }
    values::answers(rng, &image, &table, &queries);
    let grouping = random::grouping(rng, &kinds(&table));
    _ = groups::window::answers(rng, &image, &table, &queries, &grouping);
}

/// How to read a column out of a buffer.
struct Layout {
    form: u8,
    kind: ColumnType,
    start: usize,
    stride: usize,
    big_endian: bool,
    validity: Option<usize>,
}

/// The bytes of all columns, and the same as offsets.
struct Buffers<'a> {
    bytes: &'a [u8],
    offsets: Vec<i32>,
}

impl Layout {
    fn new(input: &mut Unstructured<'_>) -> Result<Self> {
        Ok(Self {
            form: input.int_in_range(0..=7)?,
            kind: ColumnType::from_number(input.int_in_range(1..=LAST_TYPE)?).expect("a type"),
            start: input.int_in_range(0..=40)?,
            stride: input.int_in_range(0..=17)?,
            big_endian: input.arbitrary()?,
            validity: input.arbitrary::<Option<u8>>()?.map(usize::from),
        })
    }

    fn column<'a>(&self, buffers: &'a Buffers<'a>, rows: usize) -> Column<'a> {
        let bytes = buffers.bytes.get(self.start..).unwrap_or_default();
        let column = match self.form {
            0 => Column::bits(bytes, self.stride, rows),
            1 => Column::fixed_bytes(bytes, self.start % 5, self.stride, rows),
            2 => Column::offsets32(buffers.offsets.get(..=rows).unwrap_or_default(), bytes),
            _ => Column::strided(self.kind, bytes, self.stride, rows),
        };
        let column = if self.big_endian { column.big_endian() } else { column };
        self.validity.map_or(column, |offset| column.with_validity(buffers.bytes, offset))
    }
}

fn try_build(mut input: Unstructured<'_>, rng: &mut Rng) -> Result<bool> {
    let (rows, width) = (input.int_in_range(0..=600)?, input.int_in_range(1..=5)?);
    let levels = (0..input.int_in_range(0..=6)?)
        .map(|_| Ok(Level::new(input.choose_index(width)?, input.int_in_range(1..=80)?)));
    let shape = Shape::new(&levels.collect::<Result<Vec<_>>>()?, input.int_in_range(1..=80)?).ok();
    let layouts = (0..width).map(|_| Layout::new(&mut input)).collect::<Result<Vec<_>>>()?;

    let bytes = input.take_rest();
    let lengths = bytes.iter().map(|&byte| if byte == 0xff { -1 } else { i32::from(byte % 3) });
    let offsets = lengths.scan(0, |end, length| Some(std::mem::replace(end, *end + length)));
    let buffers = Buffers { bytes, offsets: offsets.collect() };
    let dictionary = layouts[0].column(&buffers, 255);
    let given = layouts.iter().map(|layout| match layout.column(&buffers, rows) {
        indices if layout.form == 3 => Column::dictionary(indices, &dictionary),
        column => column,
    });
    let given: Vec<_> = given.collect();
    if Index::sizes(&given, shape.as_ref()).is_err() {
        return Ok(false);
    }

    let image = check::build_columns(&given, shape.as_ref());
    let table = Reader::new(&image).and_then(|reader| reader.table()).expect("the table");
    assert!(check::build(&table, shape.as_ref()) == image, "the layout changed the image");
    check::answers(&image, &table, &random::query(rng, &table));

    let sizes = Index::sizes(&columns(&table), shape.as_ref()).expect("sizes");
    let (mut short, mut scratch) =
        (vec![0; rng.usize(..image.len())], vec![0; sizes.scratch_words]);
    let refusal = Index::build(&columns(&table), shape.as_ref(), &mut short, &mut scratch);
    assert!(matches!(refusal, Err(Error::BufferTooSmall { .. })), "{refusal:?}");
    Ok(true)
}
