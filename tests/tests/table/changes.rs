//! Appends, deletes and merges, case by case.

use elf_nostd::{Column, ColumnType, Error, Output, Predicate, Sort, Table};
use elf_tests::live::{self, Meter, Model, saved};
use elf_tests::table::{Datum, Values, columns};
use fastrand::Rng;

use crate::{between, check, ordered, sales};

#[test]
fn the_short_way_reads_as_designed() -> Result<(), Error> {
    let (origin, delay) = (["JFK", "EWR", "JFK", "JFK"], [75, 61, 5, 62]);
    let (more_columns, max_bytes) = ([Column::strs(&["JFK"]), Column::new(&[70])], 1 << 20);

    let mut table = Table::new(&[Column::strs(&origin), Column::new(&delay)])?;
    let query = [Predicate::eq(0, "JFK"), Predicate::between(1, 60, 80)];
    let rows = table.select(&query)?;
    let count: u64 = rows.count();
    let ids: Vec<u64> = rows.ids().collect();

    table.tune([(1.0, &query)], max_bytes)?;
    let added: std::ops::Range<u64> = table.append(&more_columns)?;
    table.delete(&ids)?;
    table.compact()?;

    assert_eq!((count, ids.iter().sum(), added), (2, 3, 4..5));
    assert_eq!(Vec::from_iter(table.select(&query)?.ids()), [4]);
    Ok(())
}

#[test]
fn a_refused_change_names_its_cause_and_changes_nothing() {
    let (mut table, model) = ordered(100, 100, &Meter::default());
    table.set_segment_rows(4).unwrap();
    let (before, rows) = (saved::stream(&table).0, sales(10));
    let mut refusal = |last: &[Column<'_>]| {
        table.append(&[&columns(&rows[..4]), last].concat()).unwrap_err().to_string()
    };
    assert_eq!(refusal(&[]), "column 4: expected 5 columns, found 4");
    assert_eq!(refusal(&[rows[4].column(); 2]), "column 5: expected 5 columns, found 6");
    assert!(refusal(&[rows[0].column()]).starts_with("column 4: expected the type"));
    assert_eq!(refusal(&[Column::strs(&["a"])]), "column 4: expected 10 rows, found 1");
    let past_the_end = Column::offsets32(&[0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 9], b"a");
    assert!(refusal(&[past_the_end]).starts_with("column 4, row 9:"));
    assert_eq!(table.delete(&[3, 100]), Err(Error::NoSuchRow { id: 100, next: 100 }));
    assert!(table.set_segment_rows(0).is_err());
    assert!(saved::stream(&table).0 == before);
    check(&mut Rng::with_seed(1), &table, &model);
}

#[test]
fn bad_queries_and_outputs_are_refused_with_or_without_rows() {
    for rows in [0, 100] {
        let table = ordered(100, rows, &Meter::default()).0;
        let missing = Error::NoSuchColumn { column: 64, columns: 5 };
        assert_eq!(table.select([Predicate::eq(64, 1)]).unwrap_err(), missing);
        for (column, wrong) in [(4, Predicate::eq(4, 1)), (0, Predicate::prefix(0, b"a"))] {
            let error = table.select([Predicate::eq(1, -1), wrong]).unwrap_err();
            assert_eq!(error, Error::TypeMismatch { column });
        }
        let all = live::select(&table, &[vec![]]).unwrap();
        assert_eq!(all.reader(&[64]).unwrap_err(), missing);
        assert_eq!(all.top(Sort::ascending(64), 1, &[]).unwrap_err(), missing);
        assert_eq!(all.aggregate(64, &mut []).unwrap_err(), missing);
        let mut reader = all.reader(&[0, 4]).unwrap();
        let mut refusal = |output| reader.read(&mut [output]).unwrap_err().to_string();
        let [a, b, c] = &mut [[0_u32; 4]; 3];
        assert!(refusal(Output::ids32(a)).contains("64 bits"));
        assert!(refusal(Output::codes(4, b)).contains("not as codes"));
        assert!(refusal(Output::new(1, c)).contains("not made for this column"));
    }
}

#[test]
fn a_row_that_is_deleted_twice_counts_once() {
    let mut table = ordered(100, 100, &Meter::default()).0;
    assert_eq!([table.delete(&[7, 7, 8]), table.delete(&[8, 9])], [Ok(2), Ok(1)]);
    table.compact().unwrap();
    assert_eq!((table.delete(&[7, 8, 9]), table.rows()), (Ok(0), 97));
}

#[test]
fn values_outside_all_earlier_ones_are_found() {
    let (rng, mut rows) = (&mut Rng::with_seed(3), sales(3_000));
    let far = [None, Some(Datum::Int(-5)), Some(Datum::Int(i64::MAX.into())), Some(Datum::Int(1))];
    let new = ["", "zebra", "a", "n1x"].map(|name| Some(Datum::Bytes(name.into())));
    for column in &mut rows {
        let is_text = column.kind == ColumnType::Bytes;
        let (kind, more) = if is_text { (column.kind, &new) } else { (ColumnType::I64, &far) };
        *column = Values::new(kind, [&column.data[..], more].concat());
    }
    let mut model = Model::new(rows, 0);
    let mut table = saved::empty(&model.rows, 0, &[], &Meter::default());
    model.append(&mut table, 3_000);
    assert!(!table.has_nulls(0));
    for _ in 0..4 {
        model.append(&mut table, 1);
        check(rng, &table, &model);
        table.compact().unwrap();
        check(rng, &table, &model);
    }
    assert!(table.has_nulls(0));
    assert_eq!(model.check(rng, &table, &[vec![between(0, -9, -1)]]), 1);
    assert_eq!(Vec::from_iter(table.select([Predicate::eq(4, "zebra")]).unwrap().ids()), [3_001]);
}

#[test]
fn no_id_is_used_twice() {
    let (mut table, mut model) = ordered(200, 100, &Meter::default());
    model.delete(&mut table, 0..100);
    table.compact().unwrap();
    assert_eq!((table.segments(), table.bytes()), (0, 0));
    table = saved::open(saved::stream(&table), &Meter::default()).unwrap();
    model.append(&mut table, 100);
    assert_eq!(live::select(&table, &[vec![]]).unwrap().ids().min(), Some(100));
}

#[test]
fn ids_pass_two_to_the_32_and_end_below_two_to_the_63() {
    let rng = &mut Rng::with_seed(4);
    for first_id in [(1 << 32) - 150, i64::MAX as u64 - 300] {
        let mut model = Model::new(sales(300), first_id);
        let mut table = saved::empty(&model.rows, first_id, &[], &Meter::default());
        table.set_segment_rows(100).unwrap();
        model.append(&mut table, 300);
        model.delete(&mut table, (0..300).step_by(3));
        table.compact().unwrap();
        assert_eq!(table.segments(), 3);
        check(rng, &table, &model);
        let more = table.append(&columns(&sales(1)));
        assert_eq!(matches!(more, Err(Error::Limit { what: "row ids", .. })), first_id > 1 << 32);
    }
}

#[test]
fn segments_whose_ids_lie_too_far_apart_are_not_merged() {
    let meter = Meter::default();
    for (next_id, segments) in [(u64::from(u32::MAX) - 1, 1), (u32::MAX.into(), 2)] {
        let mut stream = saved::stream(&ordered(1, 1, &meter).0);
        let len = stream.0[3] as usize;
        stream.0[4] = next_id;
        elf_tests::reader::seal(&mut stream.0[..len]);
        let mut table = saved::open(stream, &meter).unwrap();
        table.append(&columns(&sales(1))).unwrap();
        table.compact().unwrap();
        let mut ids = [9; 2];
        live::select(&table, &[vec![]]).unwrap().sorted_ids(&mut ids).unwrap();
        assert_eq!((ids, table.segments()), ([0, next_id], segments));
        assert_eq!(table.delete(&[5, next_id]), Ok(1));
    }
}

#[test]
fn a_hundred_thousand_appends_of_one_row_leave_few_segments() {
    let mut table = Table::new(&[Column::new::<u32>(&[])]).unwrap();
    for row in 0..100_000_u32 {
        let added = table.append(&[Column::new(&[row])]).unwrap();
        assert!(table.select([Predicate::eq(0, row)]).unwrap().ids().eq(added));
        // Up to three for each power of four, and the newest.
        assert!(table.segments() as u32 <= 3 * (row + 1).ilog(4) + 4, "{table:?}");
    }
}

#[test]
fn a_job_is_finished_with_later_deletes_unless_it_is_stale() {
    let (rng, (mut table, mut model)) =
        (&mut Rng::with_seed(5), ordered(3_100, 0, &Meter::default()));
    table.set_merges_on_append(false);
    (0..5).for_each(|_| model.append(&mut table, 600));
    let (mut earlier, earlier_model) = (table.snapshot().unwrap(), model.clone());
    model.delete(&mut table, [0, 700]);
    let [mut job, twin, for_earlier, for_tuned] =
        [(); 4].map(|()| table.next_merge().unwrap().expect("a merge"));
    job.run().unwrap();

    let mut tuned = table.snapshot().unwrap();
    live::tune(&mut tuned, &[vec![between(3, 0, 9)]], &[], u64::MAX).unwrap();
    assert_eq!(tuned.finish_merge(for_tuned), Ok(false));
    check(rng, &tuned, &model);
    assert_eq!(earlier.finish_merge(for_earlier), Ok(false));
    check(rng, &earlier, &earlier_model);

    model.delete(&mut table, [1, 700, 2_999]);
    model.append(&mut table, 100);
    assert_eq!((table.finish_merge(job), table.segments()), (Ok(true), 2));
    assert_eq!(table.finish_merge(twin), Ok(false));
    check(rng, &table, &model);
}

#[test]
fn columns_have_names_that_are_saved() {
    let mut table = ordered(9, 9, &Meter::default()).0;
    table.set_names(&["a", "", "", "Größe", "eight by"]).unwrap();
    table.set_formats(&["I", "", "tdD", "", "u"]).unwrap();
    assert!(table.set_names(&["a"]).is_err());
    let error = table.set_names(&["a", "b", "a", "c", "d"]).unwrap_err();
    assert_eq!(error.to_string(), "column 2: an earlier column has its name");
    assert!(table.set_formats(&[&"x".repeat(1 << 16), "", "", "", ""]).is_err());

    let reopened = saved::open(saved::stream(&table), &Meter::default()).unwrap();
    assert!(reopened.fields().eq(table.fields()));
    assert_eq!(reopened.fields().nth(2).unwrap().format, "tdD");
    assert_eq!(reopened.column("Größe"), Ok(3));
    assert_eq!(reopened.column("b").unwrap_err().to_string(), "no column is named \"b\"");
    assert!(reopened.column("").is_err());
}

#[test]
fn columns_of_any_layout_are_cut_at_the_segment_limit() {
    let bytes = Vec::from_iter((0..200_u32).map(|i| (i * i % 251) as u8));
    let (names, indices) = (Column::strs(&["b", "", "a"]), [2_u8, 0, 1, 1].repeat(10));
    let (offsets, strs) = (Vec::from_iter((3..44).map(|i| i * 2)), ["x", "yy"].repeat(20));
    let layouts = [
        Column::bits(&bytes, 3, 40),
        Column::strided(ColumnType::I16, &bytes, 3, 40).big_endian().with_validity(&bytes, 13),
        Column::fixed_bytes(&bytes, 2, 5, 40),
        Column::dictionary(Column::new(&indices), &names).with_validity(&bytes, 5),
        Column::offsets64(&offsets, &bytes),
        Column::strs(&strs),
    ];
    let image = elf_tests::check::build_columns(&layouts, None);
    let rows = elf_tests::reader::Reader::new(&image).and_then(|reader| reader.table()).unwrap();
    let model = Model { is_live: vec![true; 40], ..Model::new(rows, 0) };
    let mut table = saved::empty(&model.rows, 0, &[], &Meter::default());
    table.set_segment_rows(7).unwrap();
    assert_eq!((table.append(&layouts), table.segments()), (Ok(0..40), 6));
    let rng = &mut Rng::with_seed(6);
    (0..20).for_each(|_| check(rng, &table, &model));
}

#[test]
fn rows_that_are_all_null_go_into_a_column_of_any_type() {
    let typed = [Column::strs(&["a"]), Column::new(&[1_i128]), Column::new(&[0.5])];
    let mut table = Table::new(&typed).unwrap();
    let nulls = Column::new(&[7_u8, 7]).with_validity(&[0], 0);
    assert_eq!(table.append(&[nulls; 3]), Ok(1..3));
    let mut batches = table.batches().unwrap();
    batches.push(&[nulls; 3]).unwrap();
    assert_eq!(table.append_batches(batches), Ok(3..5));
    assert_eq!(table.select((0..3).map(Predicate::is_null)).unwrap().count(), 4);

    let one_value = nulls.with_validity(&[0b10], 0);
    let refusal = table.append(&[nulls, nulls, one_value]);
    assert!(matches!(refusal, Err(Error::WrongType { column: 2, .. })));
}
