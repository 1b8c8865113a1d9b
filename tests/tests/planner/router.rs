//! Choosing among indexes in the host's own buffers.

use elf_nostd::planner::{Choice, Costs, Router};
use elf_nostd::{Answer, Column, Error, Index, Level, OwnedIndex, Predicate, Shape};
use fastrand::Rng;

use crate::{columns, uniform};

fn choose(router: &Router<'_>, all: &Index<'_>, query: &[Predicate<'_>]) -> Choice {
    let mut scratch = vec![0; all.window_words(query)];
    router.choose(&all.window(query, &mut scratch).unwrap(), Answer::Ids).unwrap()
}

fn by_blocks(columns: &[Column<'_>], column: usize) -> OwnedIndex {
    OwnedIndex::build(columns, Some(&Shape::new(&[Level::new(column, 64)], 64).unwrap())).unwrap()
}

#[test]
fn the_chosen_index_does_about_the_least_work() {
    let table = uniform(100_000, &[50_000; 3]);
    let columns = columns(&table);
    let built = [0, 1, 2].map(|column| by_blocks(&columns, column));
    let [all, others @ ..] = built.each_ref().map(OwnedIndex::index);
    let orders = others.map(|index| (0b111, index));
    let mut memory = vec![u64::MAX; Router::words(&all, &orders).unwrap()];
    let router = Router::new(&all, &orders, &Costs::default(), &mut memory).unwrap();

    let rng = &mut Rng::with_seed(1);
    let mut taken = [0; 3];
    for _ in 0..200 {
        let query = [0, 1, 2].map(|column| {
            let low = rng.u32(..25_000);
            Predicate::between(column, low, low + (25_000 >> rng.u32(..8)))
        });
        let blocks = |index: Index<'_>| index.window(query, &mut [0; 32]).unwrap().trace().blocks;
        let blocks = [all, others[0], others[1]].map(blocks);
        let image = choose(&router, &all, &query).order.map_or(0, |order| 1 + order);
        assert!(blocks.iter().all(|&other| 2 * blocks[image] <= 3 * other + 8), "{blocks:?}");
        taken[image] += 1;
    }
    assert!(taken.iter().all(|&count| count > 30), "{taken:?}");
}

#[test]
fn a_frequent_value_is_not_looked_up_like_a_rare_one() {
    let mut table = uniform(200_000, &[1_000, 1 << 20, 1_000]);
    table[1].iter_mut().step_by(4).for_each(|value| *value = 77_777);
    let columns = columns(&table);
    let all = by_blocks(&columns, 0);
    let order = by_blocks(&columns[1..2], 0);
    let orders = [(0b010, order.index())];
    let mut memory = vec![0; Router::words(&all.index(), &orders).unwrap()];
    let router = Router::new(&all.index(), &orders, &Costs::default(), &mut memory).unwrap();

    let query = |value: u32| [Predicate::eq(1, value), Predicate::lt(2, 500)];
    assert_eq!(choose(&router, &all.index(), &query(table[1][1])).order, None);
    let rare = choose(&router.with_lookups(), &all.index(), &query(table[1][1]));
    assert_eq!((rare.order, rare.looked_up), (Some(0), 0b100));
    let frequent = choose(&router.with_lookups(), &all.index(), &query(77_777));
    assert_eq!((frequent.order, frequent.looked_up), (None, 0));
    assert!(frequent.nanoseconds > 5.0 * rare.nanoseconds);
}

#[test]
fn indexes_and_windows_that_do_not_belong_together_are_refused() {
    let table = uniform(500, &[10, 1_000]);
    let columns = columns(&table);
    let built = [&columns[..], &columns[1..], &[Column::new(&[1])]].map(|all| by_blocks(all, 0));
    let [all, order, short] = built.each_ref().map(OwnedIndex::index);
    for bad in [(0b01, order), (0b11, order), (0b100, order), (0, order), (0b10, short)] {
        assert!(matches!(Router::words(&all, &[bad]), Err(Error::Invalid { .. })));
    }
    assert!(matches!(Router::words(&all, &[(0b10, order); 9]), Err(Error::Limit { .. })));

    let costs = Costs::default();
    let orders = [(0b10, order)];
    let mut memory = vec![0; Router::words(&all, &orders).unwrap()];
    let too_short = Router::new(&all, &orders, &costs, &mut memory[1..]);
    assert!(matches!(too_short, Err(Error::BufferTooSmall { .. })));
    let router = Router::new(&all, &orders, &costs, &mut memory).unwrap();
    let query = [Predicate::eq(0, 1)];
    let scratch = &mut [0; 24];
    let foreign = router.choose(&order.window(query, scratch).unwrap(), Answer::Count);
    assert!(matches!(foreign, Err(Error::Invalid { .. })));
    let missing = router.choose(&all.window(query, scratch).unwrap(), Answer::Values(&[2]));
    assert_eq!(missing, Err(Error::NoSuchColumn { column: 2, columns: 2 }));
}

#[test]
fn an_index_without_rows_has_a_router_too() {
    let none = OwnedIndex::build(&[Column::new::<u8>(&[])], None).unwrap();
    let orders = [(1, none.index())];
    let mut memory = vec![0; Router::words(&none.index(), &orders).unwrap()];
    let router = Router::new(&none.index(), &orders, &Costs::default(), &mut memory).unwrap();
    assert_eq!(choose(&router, &none.index(), &[Predicate::eq(0, 1)]).order, None);
}
