//! Which image a query takes. The work is counted by `explain`, so no test here reads a clock.

use std::sync::LazyLock;

use elf_nostd::table::IdSet;
use elf_nostd::{Answer, Column, Error, Predicate, Table};
use elf_tests::live::{self, Live, Meter, Model, saved};
use elf_tests::oracle::predicates;
use fastrand::Rng;

use crate::{between, check, sales};

const ROWS: usize = 200_000;
const A: usize = 0;
const B: usize = 1;
const PRICE: usize = 2;
const OTHERS: [usize; 4] = [2, 3, 4, 5];

/// `a` has many values and `b` two. Four more columns are wide.
fn untuned() -> Table<'static> {
    static TABLE: LazyLock<Table<'static>> = LazyLock::new(|| {
        let rng = &mut Rng::with_seed(1);
        let column = |end: u32| Vec::from_iter((0..ROWS).map(|_| rng.u32(..end)));
        let values = [5_000, 2, 1 << 20, 1 << 20, 1 << 20, 1 << 20].map(column);
        let mut table = Table::new(&values.each_ref().map(|values| Column::new(values))).unwrap();
        table.set_names(&["a", "b", "price", "d", "e", "f"]).unwrap();
        table
    });
    TABLE.snapshot().unwrap()
}

fn tuned_for_a() -> Table<'static> {
    let mut table = untuned();
    table.tune([(1.0, [Predicate::some_equality(A)])], u64::MAX).unwrap();
    table
}

/// One line of the prices in an explanation.
struct Offer {
    to_count: f64,
    is_taken: bool,
    is_counted: bool,
    text: String,
}

fn offers(table: &Table<'_>, query: &[Predicate<'_>], reads: &[usize]) -> Vec<Offer> {
    let text = table.explain(query, reads).unwrap().to_string();
    let lines = text.lines().skip_while(|line| !line.contains("µs to count")).skip(1);
    let offer = |line: &str| {
        let cells = Vec::from_iter(line.split_whitespace());
        Offer {
            to_count: cells[1].trim_end_matches('*').parse().unwrap_or(f64::INFINITY),
            is_taken: cells[0].ends_with('*'),
            is_counted: cells[1].ends_with('*'),
            text: cells[2..].join(" "),
        }
    };
    lines.take(1 + table.orders().unwrap().orders().len()).map(offer).collect()
}

/// The image that is taken, in words.
fn taken(table: &Table<'_>, query: &[Predicate<'_>], reads: &[usize]) -> String {
    offers(table, query, reads).into_iter().find(|offer| offer.is_taken).unwrap().text
}

/// The blocks that the search of `query` really tests.
fn tested_blocks(table: &Table<'_>, query: &[Predicate<'_>]) -> u64 {
    let text = table.explain(query, &[]).unwrap().to_string();
    let line = text.lines().find(|line| line.starts_with("blocks")).unwrap();
    line.split_whitespace().last().unwrap().parse().unwrap()
}

#[test]
fn a_count_keeps_the_image_on_which_it_is_free() {
    let mut table = untuned();
    let workload = [A, B].map(|column| (1.0, [Predicate::some_equality(column)], OTHERS));
    table.tune(workload, u64::MAX).unwrap();
    let query = [Predicate::eq(B, 1)];
    let offers = offers(&table, &query, &[]);
    let counted = offers.iter().find(|offer| offer.is_counted).unwrap();
    assert!(offers.iter().all(|offer| counted.to_count <= 1.2 * offer.to_count));
    assert!(tested_blocks(&table, &query) <= tested_blocks(&untuned(), &query));
    assert_eq!(table.select(query).unwrap().count(), untuned().select(query).unwrap().count());
}

#[test]
fn a_filter_that_excludes_nothing_changes_nothing() {
    let table = tuned_for_a();
    let query = [Predicate::eq(A, 42), Predicate::ge(PRICE, 0)];
    assert_eq!(taken(&table, &query, &[]), "order 0 (columns a; levels on a)");
    assert!(offers(&table, &query, &[])[1].is_counted);
    assert!(tested_blocks(&table, &query) <= 2 && tested_blocks(&untuned(), &query) > 200);
}

#[test]
fn an_order_looks_up_what_it_lacks_while_the_rows_are_few() {
    let table = tuned_for_a();
    let cheap = Predicate::lt(PRICE, 600_000);
    assert!(taken(&table, &[Predicate::eq(A, 42), cheap], &[]).ends_with("looking up price"));
    assert!(taken(&table, &[Predicate::eq(A, 42)], &[4]).ends_with("looking up e"));
    // The same columns with other bounds.
    assert_eq!(taken(&table, &[Predicate::gt(A, 42), cheap], &[]), "the image of all columns");
    assert_eq!(taken(&table, &[Predicate::gt(A, 42)], &[4]), "the image of all columns");
}

#[test]
fn an_order_cuts_a_column_that_it_holds_for_the_sake_of_other_queries() {
    let rng = &mut Rng::with_seed(3);
    let column = |end: u32| Vec::from_iter((0..ROWS).map(|_| rng.u32(..end)));
    let values = [1 << 20, 1 << 20, 1 << 20, 1 << 20, 100].map(column);
    let mut table = Table::new(&values.each_ref().map(|values| Column::new(values))).unwrap();
    // Only the rare query filters the price, and the image of all columns serves that.
    let workload = [
        (1.0, vec![Predicate::some_equality(4)], Answer::Values(&[PRICE])),
        (0.01, vec![Predicate::some_equality(0), Predicate::selectivity(PRICE, 0.5)], Answer::Ids),
    ];
    table.tune(workload, 2 * table.bytes()).unwrap();
    let query = [Predicate::eq(4, 7), Predicate::lt(PRICE, 100_000)];
    assert_eq!(taken(&table, &query, &[]), "order 0 (columns 2, 4; levels on 4, 2)");
    assert!(tested_blocks(&table, &query) <= 2);
}

#[test]
fn a_tight_budget_goes_to_an_order_and_not_to_lookups() {
    let mut table = untuned();
    let budget = table.bytes() + 8 * ROWS as u64;
    table.tune([(1.0, [Predicate::some_equality(A)])], budget).unwrap();
    assert!(table.bytes() <= budget);
    let offers = offers(&table, &[Predicate::eq(A, 42)], &[4]);
    assert!(offers[0].is_taken && offers[1].text.ends_with("which lacks e"));
    assert_eq!(table.select([Predicate::eq(A, 42)]).unwrap().order(&[]), Ok(Some(0)));
}

#[test]
fn a_workload_can_say_that_it_only_counts() {
    let rng = &mut Rng::with_seed(2);
    let flags = [0, 1].map(|_| Vec::from_iter((0..ROWS).map(|_| rng.u8(..2))));
    let wide = Vec::from_iter((0..ROWS).map(|_| rng.u64(..)));
    let columns = [Column::new(&flags[0]), Column::new(&flags[1]), Column::new(&wide)];
    let table = Table::new(&columns).unwrap();
    let gain = |answer| {
        let mut table = table.snapshot().unwrap();
        let query = [Predicate::selectivity(2, 0.2)];
        table.tune([(1.0, query, answer)], u64::MAX).unwrap();
        table.orders().unwrap().orders().first().map_or(1.0, |order| order.gain)
    };
    // Copying the ids takes as long on any image, so a count has far more to gain.
    assert!(gain(Answer::Count) > 1.5 * gain(Answer::Ids));
}

#[test]
fn a_recorded_count_is_tuned_for_as_a_count() {
    let query = [Predicate::lt(PRICE, 200_000)];
    let mut recorded = untuned();
    recorded.record_queries(4).unwrap();
    assert!(recorded.select(query).unwrap().count() > 0);
    recorded.tune_recorded(u64::MAX).unwrap();
    let tuned = |answer| {
        let mut table = untuned();
        table.tune([(1.0, query, answer)], u64::MAX).unwrap();
        table.orders().cloned()
    };
    assert_eq!(recorded.orders().cloned(), tuned(Answer::Count));
    assert_ne!(recorded.orders().cloned(), tuned(Answer::Ids));
}

#[test]
fn more_budget_saves_more_work_on_free_filters() {
    let rng = &mut Rng::with_seed(3);
    let mut draw = || {
        let mut query = Vec::new();
        while query.len() < 2 {
            let filtered = Vec::from_iter((0..6).filter(|_| rng.u8(..5) < 2));
            let filter = |column| match (column, rng.u32(..1_000_000)) {
                (A, value) => Predicate::eq(A, value % 5_000),
                (B, value) => Predicate::eq(B, value % 2),
                (_, low) => Predicate::between(column, low, low + 20_000),
            };
            query = filtered.into_iter().map(filter).collect();
        }
        query
    };
    let workload = Vec::from_iter((0..300).map(|_| (1.0, draw())));
    let unseen = Vec::from_iter((0..25).map(|_| draw()));
    let blocks = [1.1, 2.5, 6.0].map(|times| {
        let mut table = untuned();
        let budget = (times * table.bytes() as f64) as u64;
        table.tune(workload.iter().map(|(weight, query)| (*weight, query)), budget).unwrap();
        assert!(table.bytes() <= budget);
        unseen.iter().map(|query| tested_blocks(&table, query)).sum::<u64>()
    });
    assert!(3 * blocks[0] > 4 * blocks[1] && blocks[1] > 2 * blocks[2], "{blocks:?}");
}

#[test]
fn a_table_that_is_tuned_without_rows_or_with_one_gets_its_orders_as_it_grows() {
    for first_rows in [0, 1] {
        let mut model = Model::new(sales(40_000), 0);
        let mut table = saved::empty(&model.rows, 0, &[], &Meter::default());
        model.append(&mut table, first_rows);
        let query = [vec![between(2, 5_000, 5_900)]];
        let budget = 3 * table.bytes();
        live::tune(&mut table, &query, &[], budget).unwrap();
        assert!(table.bytes() <= budget);
        let mistyped = table.tune([(1.0, [Predicate::eq(2, "a")])], budget);
        assert_eq!(mistyped, Err(Error::TypeMismatch { column: 2 }));

        table = saved::open(saved::stream(&table), &Meter::default()).unwrap();
        model.append(&mut table, 40_000);
        assert_eq!(table.select(predicates(&query[0])).unwrap().order(&[]), Ok(Some(0)));
        assert!(model.check(&mut Rng::with_seed(4), &table, &query) > 0);
    }
}

/// A table with an order on column 2, as version 1 saved it: without a guide or a map.
fn of_version_1(meter: &Meter) -> (Live, Model) {
    let mut model = Model::new(sales(30_000), 0);
    let mut table = saved::empty(&model.rows, 0, &[], &Meter::default());
    model.append(&mut table, 30_000);
    live::tune(&mut table, &[vec![between(2, 0, 900)]], &[], u64::MAX).unwrap();
    model.delete(&mut table, (0..30_000).step_by(9));
    (saved::open(saved::as_version_1(&table), meter).unwrap(), model)
}

#[test]
fn a_table_of_version_1_is_routed_by_price_too() {
    let (table, model) = of_version_1(&Meter::default());
    let narrow = vec![between(2, 5_000, 7_000), between(3, 0, 900_000_000)];
    assert_eq!(table.select(predicates(&narrow)).unwrap().order(&[]), Ok(Some(0)));
    assert!(model.check(&mut Rng::with_seed(5), &table, &[narrow]) > 20);
    check(&mut Rng::with_seed(6), &table, &model);
}

#[test]
fn without_memory_for_routing_it_follows_its_routes_and_agrees_with_other_parts() {
    let planned = [vec![between(2, 5_000, 50_000)]];
    let unplanned = [vec![between(2, 5_000, 7_000), between(3, 0, 900_000_000)]];
    let (other, model) = of_version_1(&Meter::default());
    for failing in 1..=3 {
        let meter = Meter::default();
        let table = of_version_1(&meter).0;
        let selection = live::select(&table, &planned).unwrap();
        meter.fail(failing);
        assert_eq!(selection.order(&[]), Ok(Some(0)));
        meter.fail(0);
        assert_eq!(live::select(&table, &unplanned).unwrap().order(&[]), Ok(None));

        let part = |table, part| live::select(table, &unplanned).unwrap().part(part, 2).unwrap();
        let mut ids = Vec::from_iter(part(&table, 0).ids().chain(part(&other, 1).ids()));
        ids.sort_unstable();
        assert!(ids.is_sorted_by(|a, b| a < b));
        assert_eq!(ids.len(), model.check(&mut Rng::with_seed(7), &table, &unplanned));
    }
}

#[test]
fn a_damaged_map_deletes_no_row() {
    let (table, _) = crate::ordered(3_000, 3_000, &Meter::default());
    let mut stream = saved::stream(&table);
    let map = stream.0.iter().position(|word| word.to_le_bytes() == *b"ELFPOS\r\n").unwrap();
    stream.0[map + 3] ^= 1;
    let mut damaged = saved::open(stream, &Meter::default()).unwrap();
    assert!(matches!(damaged.delete(&[0]), Err(Error::Damaged { .. })));
    assert_eq!(damaged.rows(), 3_000);
}

#[test]
fn a_set_of_ids_must_rise_and_come_once() {
    let table = untuned();
    let all = || table.select([Predicate::ge(A, 0)]).unwrap();
    for ids in [[3, 2], [3, 3]] {
        let error = all().within(IdSet::Sorted(&ids)).unwrap_err();
        assert!(error.to_string().contains("above the one before it"), "{error}");
    }
    let far_apart = [0, 7, u64::MAX - 1, u64::MAX];
    let restricted = all().within(IdSet::Sorted(&far_apart)).unwrap();
    assert!(restricted.ids().eq([0, 7]));
    assert!(restricted.within(IdSet::Bitmap(&[])).unwrap_err().to_string().contains("twice"));
    assert_eq!(all().within(IdSet::Sorted(&far_apart[2..])).unwrap().count(), 0);
    assert!(matches!(all().bitmap(&mut [0; 9]), Err(Error::BufferTooSmall { needed: 3_125, .. })));
}

#[test]
fn a_missing_row_is_called_deleted_or_unknown() {
    let mut table = Table::new(&[Column::new(&[1, 2, 3])]).unwrap();
    table.delete(&[1]).unwrap();
    let message = |id| table.get(&[0, id], &[0]).unwrap_err().to_string();
    assert_eq!(message(1), "the row with the id 1 has been deleted");
    assert_eq!(message(3), "no row has ever had the id 3: the next one gets 3");
    assert_eq!(table.get(&[], &[1]).unwrap_err(), Error::NoSuchColumn { column: 1, columns: 1 });
}

/// Two codes of four bits that lie in the low half of their planes cannot share one in an order.
#[test]
fn the_size_of_an_order_of_short_codes_is_foreseen() {
    let rng = &mut Rng::with_seed(2);
    let column = |end: u32| Vec::from_iter((0..ROWS).map(|_| rng.u32(..end)));
    let values = [16, 16, 16, 16, 1 << 24, 1 << 24].map(column);
    let mut table = Table::new(&values.each_ref().map(|values| Column::new(values))).unwrap();
    let query = [0, 2, 5].map(Predicate::some_equality);
    table.tune([(1.0, query)], u64::MAX).unwrap();

    let [order] = table.orders().unwrap().orders() else { panic!("{:?}", table.orders()) };
    assert_eq!(order.columns, 0b100101);
    let saved = table.save().unwrap();
    let images = saved.parts().filter(|(_, bytes)| bytes.starts_with(b"ELFIDX"));
    let built = images.map(|(_, bytes)| bytes.len() as u64).min().unwrap();
    // A plane takes a byte for each row. Only the lists are estimated.
    assert!(built.abs_diff(order.image_bytes) < ROWS as u64, "{built} for {order:?}");
}

#[test]
fn the_map_does_not_crowd_out_the_only_order() {
    let values =
        [5_000u32, 1_000, 50].map(|end| Vec::from_iter((0..5_000).map(|row| row * 7 % end)));
    let mut table = Table::new(&values.each_ref().map(|values| Column::new(values))).unwrap();
    let budget = 2 * table.bytes();
    table.tune([(1.0, [Predicate::some_equality(1)], &[2][..])], budget).unwrap();
    assert_eq!(table.orders().unwrap().orders().len(), 1);
    assert!(table.bytes() <= budget);
}

#[test]
fn the_map_does_not_crowd_out_a_second_order_that_gains_much() {
    let workload = [4, 5].map(|column| (1.0, [Predicate::some_equality(column)]));
    let mut roomy = untuned();
    roomy.tune(workload, u64::MAX).unwrap();
    let looks_up = |table| taken(table, &[Predicate::eq(4, 42)], &[A]).ends_with("looking up a");
    assert!(looks_up(&roomy));

    // The map takes 18 bits for each row.
    let budget = roomy.bytes() - 2 * ROWS as u64;
    let mut tight = untuned();
    tight.tune(workload, budget).unwrap();
    assert_eq!(tight.orders().unwrap().orders().len(), 2);
    assert!(tight.bytes() <= budget && !looks_up(&tight));
}
