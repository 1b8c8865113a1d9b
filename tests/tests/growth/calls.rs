//! Each call of `Table`, on a table of many small segments whose older half is deleted.

use elf_nostd::table::IdSet;
use elf_nostd::{By, Column, Error, Measure, Output, Predicate, Sort};
use elf_tests::live::saved::{self, Store};
use elf_tests::live::{Live, Meter};
use fastrand::Rng;

use crate::cost::Cost;

const SEGMENT_ROWS: usize = 8;

#[derive(Clone, Copy)]
pub struct Scale {
    pub segments: usize,
    pub list: usize,
    pub string_bytes: usize,
}

pub struct Scene {
    meter: Meter,
    table: Live,
    numbers: Vec<i64>,
    /// Four strings that differ in their last byte, and which of them each row has.
    strings: Vec<Vec<u8>>,
    choices: Vec<u8>,
    listed_numbers: Vec<i64>,
    listed_names: Vec<String>,
    newer_ids: Vec<u64>,
}

impl Scene {
    pub fn new(scale: Scale) -> Self {
        let rng = &mut Rng::with_seed(21);
        let rows = scale.segments * SEGMENT_ROWS;
        let string = |last| [vec![b's'; scale.string_bytes], vec![last]].concat();
        let meter = Meter::default();
        let no_rows = [Column::new::<i64>(&[]), Column::strs(&[])];
        let mut scene = Self {
            table: Live::new_in(&no_rows, meter.clone()).unwrap(),
            meter,
            numbers: Vec::from_iter((0..rows).map(|_| rng.i64(..1 << 20))),
            strings: (0..4).map(string).collect(),
            choices: Vec::from_iter((0..rows).map(|_| rng.u8(..4))),
            listed_numbers: Vec::from_iter((0..scale.list).map(|_| rng.i64(..1 << 20))),
            listed_names: Vec::from_iter((0..scale.list).map(|_| format!("s{}", rng.u32(..)))),
            newer_ids: (rows as u64 / 2..rows as u64).collect(),
        };
        scene.listed_numbers[0] = scene.numbers[rows - 1];
        let mut table = scene.table.snapshot().unwrap();
        table.set_merges_on_append(false);
        table.set_segment_rows(SEGMENT_ROWS as u32).unwrap();
        scene.with_rows(rows, |columns| table.append(columns)).unwrap();
        table.delete(&Vec::from_iter(0..rows as u64 / 2)).unwrap();
        assert_eq!(table.segments(), scale.segments);
        scene.table = table;
        scene
    }

    pub fn cost_of(&self, call: Call) -> Cost {
        let mut table = self.table.snapshot().unwrap();
        Cost::of(&self.meter, || call(self, &mut table).unwrap())
    }

    fn with_rows<T>(&self, rows: usize, work: impl FnOnce(&[Column<'_>]) -> T) -> T {
        let strings = Vec::from_iter(self.strings.iter().map(Vec::as_slice));
        let strings = Column::byte_slices(&strings);
        let choices = Column::new(&self.choices[..rows]);
        work(&[Column::new(&self.numbers[..rows]), Column::dictionary(choices, &strings)])
    }

    fn list(&self) -> [Predicate<'_>; 1] {
        [Predicate::is_in(0, Column::new(&self.listed_numbers))]
    }

    /// A query that most rows satisfy.
    fn broad(&self) -> [Predicate<'_>; 1] {
        [Predicate::ne(1, &self.strings[0][..])]
    }

    /// Reads the ids and the strings of `rows`.
    fn drain(&self, mut rows: elf_nostd::table::Rows<'_, Meter>) -> Result<(), Error> {
        let mut ids = [0; 4];
        let mut offsets = [0; 5];
        let mut text = vec![0; 4 * self.strings[0].len()];
        let outputs = &mut [Output::ids64(&mut ids), Output::offsets64(1, &mut offsets, &mut text)];
        while rows.read(outputs)? > 0 {}
        Ok(())
    }
}

pub type Call = fn(&Scene, &mut Live) -> Result<(), Error>;

pub const CALLS: [(&str, Call); 37] = [
    ("new", |scene, _| {
        let new = |columns: &[Column<'_>]| Live::new_in(columns, scene.meter.clone());
        scene.with_rows(scene.numbers.len(), new).map(drop)
    }),
    ("append with its merges", |scene, table| {
        table.set_merges_on_append(true);
        scene.with_rows(1, |columns| table.append(columns)).map(drop)
    }),
    ("append of many segments", |scene, table| {
        scene.with_rows(scene.numbers.len(), |columns| table.append(columns)).map(drop)
    }),
    ("append with one great merge", |scene, table| {
        table.set_merges_on_append(true);
        table.set_segment_rows(u32::MAX)?;
        scene.with_rows(1, |columns| table.append(columns)).map(drop)
    }),
    ("batches", |scene, table| {
        let mut batches = table.batches()?;
        for _ in 0..table.segments() {
            scene.with_rows(SEGMENT_ROWS, |columns| batches.push(columns))?;
        }
        table.append_batches(batches).map(drop)
    }),
    ("delete", |scene, table| table.delete(&scene.newer_ids).map(drop)),
    ("merges as jobs", |_, table| {
        while let Some(merge) = table.next_merge()? {
            assert!(table.finish_merge(merge)?);
        }
        Ok(())
    }),
    ("compact", |scene, table| {
        table.delete(&Vec::from_iter(scene.newer_ids.iter().copied().step_by(3)))?;
        table.compact()
    }),
    ("widen", |_, table| table.widen(0)),
    ("snapshot", |_, table| table.snapshot().map(drop)),
    ("names and counts", |_, table| {
        table.set_names(&["number", "text"])?;
        table.set_formats(&["l", "u"])?;
        assert!(table.rows() < table.bytes() && !table.has_nulls(table.column("text")?));
        Ok(())
    }),
    ("count of a list", |scene, table| {
        assert!(table.select(scene.list())?.count() > 0);
        Ok(())
    }),
    ("list of strings", |scene, table| {
        let names = Vec::from_iter(scene.listed_names.iter().map(String::as_str));
        table.select([Predicate::is_in(1, Column::strs(&names))]).map(drop)
    }),
    ("union", |scene, table| {
        assert!(table.union([scene.list(), scene.broad()])?.part(1, 2)?.ids().count() > 0);
        Ok(())
    }),
    ("sorted ids", |scene, table| {
        table.select(scene.broad())?.sorted_ids(&mut vec![0; scene.numbers.len()]).map(drop)
    }),
    ("reader", |scene, table| scene.drain(table.select(scene.broad())?.reader(&[1])?)),
    ("get", |scene, table| scene.drain(table.get(&scene.newer_ids, &[1])?)),
    ("matches", |scene, table| {
        let selection = table.select(scene.broad())?;
        scene.newer_ids.iter().try_for_each(|&id| selection.matches(id).map(drop))
    }),
    ("bitmap within ids", |scene, table| {
        let selection = table.select(scene.broad())?.within(IdSet::Sorted(&scene.newer_ids))?;
        selection.bitmap(&mut vec![0; table.bitmap_words()]).map(drop)
    }),
    ("top of a few", |scene, table| {
        scene.drain(table.select(scene.broad())?.top(Sort::descending(1), 20, &[1])?)
    }),
    ("top of all strings", |scene, table| {
        scene.drain(table.select(scene.broad())?.top(Sort::ascending(1), usize::MAX, &[1])?)
    }),
    ("top of all numbers", |scene, table| {
        scene.drain(table.select(scene.broad())?.top(Sort::ascending(0), usize::MAX, &[1])?)
    }),
    ("second page", |scene, table| {
        let sorts = &[Sort::descending(1), Sort::ascending(0)];
        let selection = table.select(scene.broad())?;
        let first = selection.page(sorts, None, 20, &[1])?;
        scene.drain(selection.page(sorts, first.bookmark(), 20, &[1])?)
    }),
    ("aggregate", |scene, table| {
        let text = &mut vec![0; 2 * scene.strings[0].len()];
        table.select(scene.broad())?.aggregate(1, text).map(drop)
    }),
    ("a few groups", |scene, table| {
        let measures = [Measure::sum(0), Measure::max(1)];
        table.select(scene.list())?.group(&[By::column(1)], &measures).map(drop)
    }),
    ("a group for each row", |scene, table| {
        let by = [By::bins(0, 0, 2), By::column(1)];
        let groups = table.select(scene.broad())?.group(&by, &[Measure::min(1)])?;
        let mut offsets = [0; 5];
        let mut text = vec![0; 4 * scene.strings[0].len()];
        let mut next = 0;
        while next < groups.len() {
            next += groups.read(next, &mut [Output::offsets64(1, &mut offsets, &mut text)])?;
        }
        Ok(())
    }),
    ("groups of parts", |scene, table| {
        let part = |part| table.select(scene.broad())?.part(part, 2)?.group(&[By::column(0)], &[]);
        part(0)?.merge(&part(1)?)
    }),
    ("estimate", |scene, table| table.estimate_rows(scene.list()).map(drop)),
    ("estimate of unknown bounds", |scene, table| {
        table.estimate_rows([scene.list()[0], Predicate::some_equality(1)]).map(drop)
    }),
    ("analyze", |_, table| table.analyze()),
    ("collect statistics", |_, table| table.collect_statistics(&mut [0; 2_048]).map(drop)),
    ("explain", |scene, table| {
        let query = [scene.list()[0], Predicate::ge(0, 0).or_previous()];
        assert!(table.explain(query, &[1])?.to_string().contains("rows"));
        Ok(())
    }),
    ("tune", |scene, table| table.tune([(1.0, scene.list())], u64::MAX)),
    ("tune as recorded", |scene, table| {
        table.record_queries(4)?;
        table.union([scene.list(), scene.broad()])?;
        table.tune_recorded(u64::MAX)
    }),
    ("report", |_, table| {
        assert!(table.report().to_string().contains("segments"));
        Ok(())
    }),
    ("save and open", |scene, table| saved::open(saved::stream(table), &scene.meter)?.verify()),
    ("save and open in parts", |scene, table| {
        let mut store = Store::default();
        let manifest = store.save(table);
        store.open(&manifest, &scene.meter).map(drop)
    }),
];
