//! What a table takes from its allocator, and what it does when that fails.

use elf_nostd::planner::Costs;
use elf_nostd::table::IdSet;
use elf_nostd::{By, Error, Measure, Output, Predicate, Sort};
use elf_tests::live::{self, Live, Meter, saved};
use elf_tests::table::{Datum, Values, columns};
use fastrand::Rng;

use crate::{between, check, ordered, sales};

type Call<'a> = &'a dyn Fn(&mut Live) -> Result<(), Error>;

#[test]
fn a_usual_selection_allocates_nothing() {
    let listed = elf_nostd::Column::new(&[1, 4, 9, 16]);
    let gapped = [Predicate::between(0, 1, 5), Predicate::is_in(1, listed), Predicate::ne(4, "n7")];
    let ranges = [Predicate::between(0, 1, 5), Predicate::le(1, 16), Predicate::lt(4, "n7")];
    for (query, batches) in
        [(gapped, &[1_500, 500][..]), (ranges, &[1_500, 500, 150, 40, 10, 3, 1])]
    {
        let meter = Meter::default();
        let (mut table, mut model) = ordered(9_000, 5_000, &meter);
        batches.iter().for_each(|&rows| model.append(&mut table, rows));
        model.delete(&mut table, [3, 5_001]);
        table.record_queries(8).unwrap();
        let before = meter.calls();
        let rows = table.select(query).unwrap();
        assert!(rows.count() > 0 && rows.ids().count() as u64 == rows.count());
        assert_eq!(rows.aggregate(2, &mut []).unwrap().count, rows.count());
        assert_eq!(rows.reader(&[3]).unwrap().read(&mut [Output::new(3, &mut [0_u32; 9])]), Ok(9));
        assert_eq!((meter.calls(), table.segments()), (before, 1 + batches.len()));
    }
}

#[test]
fn memory_stays_level_while_rows_come_and_go() {
    for is_oldest_first in [true, false] {
        let (rng, meter) = (&mut Rng::with_seed(6), Meter::default());
        let (mut table, mut batch) = (ordered(0, 0, &meter).0, sales(50));
        let (mut ids, mut peaks) = (Vec::new(), [0; 4]);
        for round in 0..1_200 {
            // No string comes twice, so the dictionaries must forget too.
            let name = |row| Some(Datum::Bytes(format!("{round}/{row}").into()));
            batch[4] = Values::new(batch[4].kind, (0..50).map(name).collect());
            ids.extend(table.append(&columns(&batch)).unwrap());
            while ids.len() > 1_000 {
                let at = if is_oldest_first { 0 } else { rng.usize(..ids.len()) };
                assert_eq!(table.delete(&[ids.remove(at)]), Ok(1));
            }
            peaks[round / 300] = meter.bytes().max(peaks[round / 300]);
        }
        assert!(peaks[3] < peaks[0] * 5 / 4, "{peaks:?}");
    }
}

#[test]
fn a_failed_allocation_is_an_error_that_changes_no_answer() {
    let (rng, meter) = (&mut Rng::with_seed(7), Meter::default());
    let (mut base, mut model) = ordered(2_400, 2_100, &meter);
    model.delete(&mut base, [5, 6]);
    base.compact().unwrap();
    base.set_merges_on_append(false);
    (0..4).for_each(|_| model.append(&mut base, 20));
    model.delete(&mut base, [2_101]);
    base.set_merges_on_append(true);
    let (more, query) = (sales(30), [vec![between(3, 0, 99)]]);
    let (stream, all) = (saved::stream(&base), [vec![]]);
    let two_keys = [By::column(4), By::bins(3, 0, 9)];
    let groups = live::select(&base, &all).unwrap().group(&two_keys, &[]).unwrap();
    let calls: [(&str, Call<'_>); 19] = [
        ("append", &|table| table.append(&columns(&more)).map(drop)),
        ("delete", &|table| table.delete(&[9, 2_102, 2_170]).map(drop)),
        ("merge", &|table| table.finish_merge(table.next_merge()?.expect("a merge")).map(drop)),
        ("compact", &|table| table.compact()),
        ("tune", &|table| live::tune(table, &query, &[], u64::MAX)),
        ("analyze", &|table| table.analyze()),
        ("costs", &|table| table.set_costs(&Costs::default())),
        ("estimate", &|table| table.estimate_rows([Predicate::some_equality(1)]).map(drop)),
        ("statistics", &|table| table.collect_statistics(&mut [0; 2_048]).map(drop)),
        ("names", &|table| table.set_names(&["a", "b", "c", "d", "e"])),
        ("record", &|table| table.record_queries(3)),
        ("save", &|table| table.snapshot()?.save().map(drop)),
        ("open", &|_| saved::open(stream.clone(), &meter).map(drop)),
        ("get", &|_| saved::open(stream.clone(), &meter)?.get(&[2_170, 9], &[3]).map(drop)),
        ("within", &|_| {
            let table = saved::open(stream.clone(), &meter)?;
            live::select(&table, &all)?.within(IdSet::Sorted(&[1, 2])).map(drop)
        }),
        ("top", &|table| live::select(table, &all)?.top(Sort::ascending(4), 9, &[0]).map(drop)),
        ("page", &|table| {
            let sorts = &[Sort::descending(4), Sort::ascending(0)];
            let selection = live::select(table, &all)?;
            let first = selection.page(sorts, None, 9, &[0])?;
            selection.page(sorts, first.bookmark(), 9, &[0]).map(drop)
        }),
        ("group", &|table| {
            let measures = [Measure::sum(3), Measure::max(4)];
            live::select(table, &all)?.group(&[By::column(4)], &measures).map(drop)
        }),
        ("merge groups", &|table| {
            table.select([Predicate::gt(0, 99)])?.group(&two_keys, &[])?.merge(&groups)
        }),
    ];
    // What the segments make on demand stays with them.
    check(rng, &base, &model);
    let before = meter.bytes();
    for (name, call) in calls {
        for nth in 1.. {
            let mut table = base.snapshot().unwrap();
            let start = meter.calls();
            meter.fail(nth);
            let result = call(&mut table);
            meter.fail(0);
            if meter.calls() - start < nth {
                assert!(result.is_ok() && nth > 1, "{name}: {result:?}");
                break;
            }
            assert!(matches!(result, Err(Error::OutOfMemory { .. })), "{name}, {nth}: {result:?}");
            model.check(rng, &table, &[vec![between(0, 0, 5)]]);
        }
        assert_eq!(meter.bytes(), before, "{name} leaks");
    }
    check(rng, &base, &model);
}
