//! Saved tables that are damaged or hostile: the body of a fuzz target.

use std::sync::LazyLock;

use arbitrary::{Result, Unstructured};
use bytemuck::{cast_slice, cast_slice_mut};
use elf_nostd::planner::Statistics;
use elf_nostd::table::{IdSet, Selection};
use elf_nostd::{ColumnType, Level, Shape};
use fastrand::Rng;
use xxhash_rust::xxh64::xxh64;

use super::pages::Sorting;
use super::saved::{self, Slot, Store, Words};
use super::{Live, Meter, Model, rollups, select, slice, tune};
use crate::groups::{Grouping, IntegerBins, Key, Total};
use crate::oracle::predicates;
use crate::read::{self, Source};
use crate::reader::seal;
use crate::table::{Values, columns};
use crate::{random, values};

/// A sound table in pieces: its manifest, and then the part of each of `slots`.
struct Specimen {
    rows: Vec<Values>,
    pieces: Vec<Vec<u64>>,
    slots: Vec<Slot>,
}

static SPECIMENS: LazyLock<Vec<Specimen>> =
    LazyLock::new(|| (0..12).map(Specimen::new).chain((0..3).map(Specimen::with_rollup)).collect());

/// What the rollups of the specimens hold: sums, and extremes.
fn rolled_up() -> [Grouping; 2] {
    let keys = [Key::Column(0), Key::IntegerBins(2, IntegerBins { origin: 1, width: 400 })];
    [
        Grouping::new(&keys, &[Total::Sum(1), Total::Product(2, 2)]),
        Grouping::new(&keys[..1], &[Total::Min(1), Total::Max(1)]),
    ]
}

impl Specimen {
    /// Segments with gaps, marks and statistics. One specimen in three has orders.
    fn new(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let first = if seed.is_multiple_of(3) { 2_200 } else { 200 };
        let rows = Vec::from_iter((0..3).map(|_| random::column(rng, first + 140)));
        let shape = Shape::new(&[Level::new(1, 300), Level::new(0, 64)], 64).expect("a shape");
        let mut table = saved::empty(&rows, 0, &[(0b011, shape)], &Meter::default());
        let mut model = Model::new(rows.clone(), 0);
        model.append(&mut table, first);
        model.delete(&mut table, 5..20);
        table.compact().expect("compact");
        (0..2).for_each(|_| model.append(&mut table, 70));
        model.delete(&mut table, [0, 64, 100, first + 3]);

        let mut store = Store::default();
        let mut manifest = store.save(&table).0;
        let slots = saved::slots(&manifest);
        // The library would keep statistics only of a far larger segment.
        let mut words = vec![0; 4 * Statistics::min_words(rows.len())];
        let scratch = &mut vec![0; Statistics::scratch_words(70)];
        let last = slice(&rows, first + 70..first + 140);
        let words = Statistics::collect(&columns(&last), &mut words, scratch).expect("collect");
        let (words, at) = (words.words(), slots[slots.len() - 4].at);
        (manifest[at], manifest[at + 1]) = (words[2], words.len() as u64);
        store.0.insert(words[2], Words(words.to_vec()));
        Self::of(rows, manifest, &store)
    }

    /// One segment with a rollup, from which rows have been deleted.
    fn with_rollup(seed: u64) -> Self {
        const ROWS: usize = 2_100;
        let rng = &mut Rng::with_seed(seed);
        let kind = [ColumnType::Bytes, ColumnType::F32, ColumnType::I128][seed as usize];
        let key = |_| (rng.u8(..8) > 0).then(|| random::datum(kind, rng.u64(..9)));
        let rows = vec![
            Values::new(kind, (0..ROWS).map(key).collect()),
            Values::floats((0..ROWS).map(|_| rng.f64())),
            Values::ints(ColumnType::I16, (0..ROWS).map(|_| rng.i16(-500..500))),
        ];
        let mut table = saved::empty(&rows, 0, &[], &Meter::default());
        let mut model = Model::new(rows.clone(), 0);
        model.append(&mut table, ROWS);
        rollups::tune(&mut table, &[], &rolled_up(), u64::MAX).expect("tune");
        model.delete(&mut table, [0, 64, 100]);
        assert_eq!(rollups::taken(&table, &[], &rolled_up()[0]), 1);
        let mut store = Store::default();
        let manifest = store.save(&table).0;
        Self::of(rows, manifest, &store)
    }

    fn of(rows: Vec<Values>, manifest: Vec<u64>, store: &Store) -> Self {
        let mut slots = saved::slots(&manifest);
        slots.retain(|slot| manifest[slot.at + 1] > 0);
        let parts = slots.iter().map(|slot| store.0[&manifest[slot.at]].0.clone());
        Self { rows, pieces: [manifest.clone()].into_iter().chain(parts).collect(), slots }
    }

    /// The stream after some edits, with every checksum and name made right.
    fn forged(&self, input: &mut Unstructured<'_>) -> Result<Words> {
        let mut pieces = self.pieces.clone();
        for _ in 0..input.int_in_range(1..=3)? {
            let piece = input.choose_index(pieces.len() + 1)?.saturating_sub(1);
            let halves: &mut [u32] = cast_slice_mut(&mut pieces[piece]);
            // Headers and records lie near the front.
            let reach = halves.len().min(*input.choose(&[160, 600, usize::MAX])?);
            let (to, from) = (input.choose_index(reach)?, input.choose_index(reach)?);
            let (old, byte) = (halves[to], u32::from(input.arbitrary::<u8>()?));
            let near = [old.wrapping_add(1), old.wrapping_sub(1), old ^ 1 << (byte % 32)];
            halves[to] = *input.choose(&[[0, !0, byte], near, [halves[from]; 3]].concat())?;
        }
        for (slot, piece) in self.slots.iter().zip(1..) {
            pieces[0][slot.at] = if slot.is_marks {
                xxh64(cast_slice(&pieces[piece]), 0)
            } else {
                seal(&mut pieces[piece]);
                pieces[piece][2]
            };
        }
        seal(&mut pieces[0]);
        pieces.iter_mut().for_each(|piece| piece.resize(piece.len().next_multiple_of(8), 0));
        Ok(Words(pieces.concat()))
    }
}

/// Takes `data` for edits to a saved table. If that still opens, all that can be done to it must be
/// harmless. Tells if it opened.
pub fn open(data: &[u8]) -> bool {
    let (input, meter) = (&mut Unstructured::new(data), Meter::default());
    let specimen = input.choose(&SPECIMENS).expect("a specimen");
    let opened = saved::open(specimen.forged(input).expect("edits"), &meter);
    let rng = &mut Rng::with_seed(xxh64(data, 0));
    let is_open = opened.map(|table| harmless(rng, table, &specimen.rows)).is_ok();
    assert_eq!(meter.bytes(), 0, "a leak");
    is_open
}

/// Searches and changes a `table` that once held `rows`. Any call may fail or be wrong, but each
/// must end without a panic.
pub fn harmless(rng: &mut Rng, mut table: Live, rows: &[Values]) {
    search(rng, &table, rows);
    for _ in 0..3 {
        let end = table.next_id().min(rows[0].data.len() as u64);
        match rng.u8(..32) {
            0 => _ = tune(&mut table, &[random::query(rng, rows)], &[], u64::MAX),
            // A budget of nothing but the images makes the advice short.
            1..4 => {
                let bytes = table.bytes();
                _ = tune(&mut table, &[vec![]], &[], bytes);
            }
            4..16 => _ = table.delete(&[(); 9].map(|()| rng.u64(..=end.saturating_sub(1)))),
            16..22 => _ = table.append(&columns(&slice(rows, 0..rng.usize(..=rows[0].data.len())))),
            22..30 => _ = table.compact(),
            _ => match saved::open(saved::stream(&table), &Meter::default()) {
                Ok(reopened) => table = reopened,
                Err(_) => return,
            },
        }
    }
    search(rng, &table, rows);
}

fn search(rng: &mut Rng, table: &Live, rows: &[Values]) {
    _ = table.verify();
    let queries = Vec::from_iter((0..rng.usize(1..=2)).map(|_| random::query(rng, rows)));
    let (column, query) = (rng.usize(..table.fields().len()), predicates(&queries[0]));
    _ = table.estimate_rows(&query);
    if rng.u8(..4) == 0 {
        _ = table.explain(&query, &[column]).map(|explanation| explanation.to_string());
        _ = table.estimate_rows([elf_nostd::Predicate::some_equality(column)]);
        _ = table.collect_statistics(&mut [0; 2_048]);
        _ = table.snapshot().map(|mut snapshot| snapshot.analyze());
    }
    if table.report().to_string().contains("rollup") {
        let on_first = queries[0].iter().filter(|clause| clause.column == 0).cloned().collect();
        if let Ok(selection) = select(table, &[on_first]) {
            rolled_up().iter().for_each(|grouping| grouping.harmless(rng, &selection));
            _ = values::totals(|text| selection.aggregate(1, text));
        }
    }
    let Ok(selection) = select(table, &queries) else { return };
    let ids = [(); 5].map(|()| rng.u64(..=table.next_id()));
    _ = selection.matches(ids[0]);
    if let Ok(mut rows) = table.get(&ids[..rng.usize(..3)], &[column]) {
        _ = read::drain(rng, Source::Table(table, 0), &mut |out| rows.read(out), &[column]);
    }
    let bitmap = ids.map(|id| 1 << (id % 64));
    let selection = match rng.u8(..4) {
        0 => selection.within(IdSet::Bitmap(&bitmap)),
        1 => selection.in_order(Some(0)),
        _ => Ok(selection),
    };
    let Ok(selection) = selection else { return };
    let selection = selection.part(0, rng.usize(1..=2)).expect("part");
    // No image has more rows than ids.
    let most = queries.len() * table.bytes() as usize / 4;
    assert!(selection.count() as usize <= most && selection.ids().take(most + 1).count() <= most);
    _ = selection.sorted_ids(&mut vec![0; selection.count() as usize]);
    _ = values::totals(|text| selection.aggregate(column, text));
    let kinds = Vec::from_iter(table.fields().map(|field| field.column_type));
    random::grouping(rng, &kinds).harmless(rng, &selection);
    let top = selection.top(values::sort(rng, column).0, rng.usize(..20), &[column]);
    for mut reader in [top, selection.reader(&[column])].into_iter().flatten() {
        _ = read::drain(rng, Source::Table(table, 0), &mut |out| reader.read(out), &[column]);
    }
    turn_pages(rng, table, &selection);
}

/// Reads a few pages by any sorts, with bookmarks that are sometimes forged.
pub fn turn_pages(rng: &mut Rng, table: &Live, selection: &Selection<'_, Meter>) {
    let sorts = Sorting::any(rng, table.fields().len()).sorts;
    let mut bookmark = None;
    for _ in 0..3 {
        let k = rng.usize(1..20);
        let Ok(mut page) = selection.page(&sorts, bookmark.as_deref(), k, &[0]) else { return };
        _ = read::drain(rng, Source::Table(table, 0), &mut |out| page.read(out), &[0]);
        let Some(bytes) = page.bookmark() else { return };
        let mut body = bytes[..bytes.len() - 8].to_vec();
        if rng.bool() {
            let start = rng.usize(..body.len());
            let byte = random::pick(rng, &[0, 1, 0x7f, 0x80, 0xff]);
            body[start..].iter_mut().take(rng.usize(1..=8)).for_each(|own| *own = byte);
        }
        bookmark = Some(sealed_bookmark(&body));
    }
}

/// The bookmark of `body`, with a checksum that fits.
pub fn sealed_bookmark(body: &[u8]) -> Vec<u8> {
    [body, &xxh64(body, 0).to_le_bytes()].concat()
}
