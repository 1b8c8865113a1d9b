//! Values that are hard on a hash table, a sort or a dictionary cost about as much as others.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use elf_nostd::planner::Statistics;
use elf_nostd::{Column, Output, Predicate, Sort, StringSource};
use elf_tests::live::{Live, Meter};
use fastrand::Rng;

use crate::cost::Cost;

const ALL: [Predicate<'_>; 0] = [];

fn build(column: Column<'_>) -> (Live, Cost) {
    let meter = Meter::default();
    let mut table = None;
    let cost = Cost::of(&meter, || table = Live::new_in(&[column], meter.clone()).ok());
    (table.unwrap(), cost)
}

fn ids(table: &Live, predicate: Predicate<'_>) -> Vec<u64> {
    let mut ids = Vec::from_iter(table.select([predicate]).unwrap().ids());
    ids.sort_unstable();
    ids
}

/// Strings that count how often they are asked for.
#[derive(Debug)]
struct Counted(Vec<Vec<u8>>, AtomicU64);

impl StringSource for Counted {
    fn get(&self, position: usize) -> Option<&[u8]> {
        self.1.fetch_add(1, Relaxed);
        Some(&self.0[position])
    }
}

#[test]
fn strings_with_one_hash_are_built_like_any_others() {
    const ROWS: u64 = 12_000;
    const DISTINCT: u64 = 4_000;
    // The second word cancels a public constant of foldhash, whatever the seed.
    let [usual, colliding] = [1, 0x3f84_d5b5_b547_0917_u64].map(|word| {
        let string = |row: u64| [row % DISTINCT, word].map(u64::to_le_bytes).concat();
        let strings = Counted((0..ROWS).map(string).collect(), AtomicU64::new(0));
        let (table, cost) = build(Column::from_source(&strings, 0..ROWS as usize));
        for row in (0..DISTINCT).step_by(97) {
            let found = ids(&table, Predicate::eq(0, &string(row)[..]));
            assert_eq!(found, [row, row + DISTINCT, row + 2 * DISTINCT]);
        }
        (table.bytes(), strings.1.into_inner(), cost)
    });
    assert_eq!(colliding.0, usual.0, "each string is stored once");
    assert!(colliding.1 < 5 * usual.1, "{} reads against {}", colliding.1, usual.1);
    assert!(colliding.2.is_within(5, &usual.2), "{:?} against {:?}", colliding.2, usual.2);
}

/// The number whose SplitMix64 hash is `hash`.
fn unmixed(hash: u64) -> u64 {
    let unshift = |word: u64, by: u32| word ^ word >> by ^ word.unbounded_shr(2 * by);
    let word = unshift(hash, 31).wrapping_mul(0x3196_42b2_d24d_8ec3);
    let word = unshift(word, 27).wrapping_mul(0x96de_1b17_3f11_9089);
    unshift(word, 30).wrapping_sub(0x9e37_79b9_7f4a_7c15)
}

#[test]
fn numbers_with_one_hash_lose_their_dictionary_and_nothing_else() {
    const ROWS: u64 = 40_000;
    const DISTINCT: u64 = 4_000;
    let [usual, colliding] = [0x9e37_79b9_7f4a_7c15, 1].map(|step| {
        let numbers =
            Vec::from_iter((0..ROWS).map(|row| unmixed((row % DISTINCT).wrapping_mul(step))));
        let (table, cost) = build(Column::new(&numbers));
        let expected = Vec::from_iter((7..ROWS).step_by(DISTINCT as usize));
        assert_eq!(ids(&table, Predicate::eq(0, numbers[7])), expected);
        (table.bytes(), cost)
    });
    assert!(colliding.0 > usual.0, "these numbers no longer collide");
    assert!(colliding.1.is_within(5, &usual.1), "{:?} against {:?}", colliding.1, usual.1);
}

#[test]
fn strings_that_share_ever_less_are_sorted_alike_in_either_order() {
    let mut strings = Vec::from_iter((0..1_500).map(|i| "a".repeat(2 * i) + "b"));
    let [rising, falling] = [(); 2].map(|()| {
        let (table, cost) =
            build(Column::strs(&Vec::from_iter(strings.iter().map(String::as_str))));
        assert_eq!(table.select([Predicate::le(0, &strings[750][..])]).unwrap().count() / 2, 375);
        strings.reverse();
        cost
    });
    assert!(falling.is_within(2, &rising), "{falling:?} against {rising:?}");
}

#[test]
fn top_takes_memory_by_its_matches_and_decodes_few_strings() {
    const LENGTH: usize = 100_000;
    let strings = ["a", "b"].map(|letter| letter.repeat(LENGTH));
    let strings = strings.each_ref().map(String::as_str);
    let strings = Column::strs(&strings);
    let numbers = Vec::from_iter(0..50_000_u32);
    let choices = Vec::from_iter(numbers.iter().map(|number| (number % 2) as u8));
    let columns = [Column::new(&numbers), Column::dictionary(Column::new(&choices), &strings)];
    let meter = Meter::default();
    let mut table = Live::new_in(&columns, meter.clone()).unwrap();
    table.set_merges_on_append(false);
    // As plain strings, this batch would take 5 GB.
    let mut batches = table.batches().unwrap();
    batches.push(&columns).unwrap();
    table.append_batches(batches).unwrap();

    let all = table.select(ALL).unwrap();
    let cost = Cost::of(&meter, || drop(all.top(Sort::ascending(1), 1_000, &[]).unwrap()));
    assert!(cost.bytes < 4 * LENGTH as u64, "{cost:?}");
    let few = table.select([Predicate::lt(0, 10)]).unwrap();
    let cost = Cost::of(&meter, || drop(few.top(Sort::ascending(0), usize::MAX, &[]).unwrap()));
    assert!(cost.bytes < 10_000, "{cost:?}");
}

#[test]
fn a_short_string_is_read_without_its_long_neighbours() {
    let [short, long] = [2_000, 200_000].map(|length| {
        let start = "a".repeat(length);
        let mut strings = Vec::from_iter((0..9).map(|i| format!("{start}{i}")));
        strings.extend(vec!["b".to_string(); 500]);
        let (table, _) = build(Column::strs(&Vec::from_iter(strings.iter().map(String::as_str))));
        let selection = table.select([Predicate::eq(0, "b")]).unwrap();
        let mut offsets = [0; 501];
        let mut text = vec![0; 300_000];
        let cost = Cost::of(&Meter::default(), || {
            let outputs = &mut [Output::offsets32(0, &mut offsets, &mut text)];
            assert_eq!(selection.reader(&[0]).unwrap().read(outputs), Ok(500));
        });
        assert!(text[..500] == [b'b'; 500] && text[500..].iter().all(|&byte| byte == 0));
        cost
    });
    assert!(long.is_within(2, &short), "{long:?} against {short:?}");
}

#[test]
fn merging_statistics_is_linear_in_the_parts() {
    let [few, many] = [20, 80].map(|count| {
        let rng = &mut Rng::with_seed(4);
        let collect = |_| {
            let numbers = Vec::from_iter((0..200).map(|_| rng.u32(..)));
            let mut words = vec![0; 8 * Statistics::min_words(1)];
            let scratch = &mut vec![0; Statistics::scratch_words(numbers.len())];
            Statistics::collect(&[Column::new(&numbers)], &mut words, scratch).unwrap();
            words
        };
        let words = Vec::from_iter((0..count).map(collect));
        let parts = Vec::from_iter(words.iter().map(|words| Statistics::open(words).unwrap()));
        let mut merged = vec![0; Statistics::DEFAULT_WORDS];
        let mut scratch = vec![0; Statistics::merge_words(&parts)];
        Cost::of(&Meter::default(), || {
            let whole = Statistics::merge(&parts, &mut merged, &mut scratch).unwrap();
            assert_eq!(whole.rows(), 200 * count);
        })
    });
    assert!(many.is_within(6, &few), "{many:?} against {few:?}");
}

#[test]
fn an_estimate_does_not_read_all_the_statistics() {
    const ROWS: usize = 100_000;
    let rng = &mut Rng::with_seed(5);
    let numbers = [(); 4].map(|()| Vec::from_iter((0..ROWS).map(|_| rng.u16(..))));
    let columns = numbers.each_ref().map(|numbers| Column::new(numbers));
    let meter = Meter::default();
    let mut table = Live::new_in(&columns, meter.clone()).unwrap();
    let query = [Predicate::lt(0, 1 << 15)];
    table.tune([(1.0, query)], u64::MAX).unwrap();
    // Like those of the table, they take a byte for each row.
    let mut words = vec![0; ROWS / 8];
    let scratch = &mut vec![0; Statistics::scratch_words(ROWS)];
    Statistics::collect(&columns, &mut words, scratch).unwrap();

    let opening = Cost::of(&meter, || assert!(Statistics::open(&words).is_ok()));
    let estimate = Cost::of(&meter, || assert!(table.estimate_rows(query).unwrap() > 40_000.0));
    assert!(estimate.instructions <= opening.instructions / 2, "{estimate:?} against {opening:?}");
}
