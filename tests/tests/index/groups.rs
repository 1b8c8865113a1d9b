//! The groups of a window.

use elf_nostd::ColumnType::{Bool, Bytes, F32, F64, I8, I64, I128, U8, U32, U64};
use elf_nostd::{Buffer, By, Error, Measure, Predicate};
use elf_tests::check;
use elf_tests::groups::{Grouping, IntegerBins, Key, Total, window};
use elf_tests::random::{self, Case, pick, quickcheck};
use elf_tests::table::{Datum, Values, kinds};
use fastrand::Rng;

use crate::{Indexed, between, int, text};

const ALL: [Predicate<'_>; 0] = [];

#[test]
fn groups_are_those_of_a_plain_loop() {
    fn property(Case { table, shape, queries }: Case, seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let image = check::build(&table, shape.as_ref());
        for queries in [&[vec![]], &queries[..1], &queries[1..2], &queries[2..rng.usize(2..=5)]] {
            let grouping = random::grouping(rng, &kinds(&table));
            _ = window::answers(rng, &image, &table, queries, &grouping);
        }
    }
    quickcheck(200, property as fn(Case, u64));
}

/// Enough rows for buckets. A filter on the key narrows its digits, and may end within a bucket.
#[test]
fn a_filtered_key_of_any_coding_has_the_groups_of_a_plain_loop() {
    fn property(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let rows = pick(rng, &[500, 500, 9_000]);
        let table = [random::coded::column(rng, rows)];
        let image = check::enlarged(&check::build(&table, None));
        for _ in 0..4 {
            let queries = [random::query(rng, &table).into_iter().take(1).collect()];
            let grouping = random::grouping(rng, &kinds(&table));
            _ = window::answers(rng, &image, &table, &queries, &grouping);
        }
    }
    quickcheck(24, property as fn(u64));
}

/// Rows often agree in the first words of their keys, and differ in a later one.
#[test]
fn keys_of_several_words_are_told_apart_by_each() {
    let rng = &mut Rng::with_seed(1);
    let table = [64, 40, 30, 64, 1, 33, 63, 20].map(|bits| {
        let common = rng.u64(..) >> (64 - bits);
        let value = |_| if rng.u8(..3) == 0 { rng.u64(..) >> (64 - bits) } else { common };
        Values::ints(U64, (0..1_500).map(value))
    });
    let image = check::build(&table, None);
    for count in 1..=8 {
        let mut keys = [0, 1, 2, 3, 4, 5, 6, 7].map(Key::Column);
        rng.shuffle(&mut keys);
        let grouping = Grouping::new(&keys[..count], &[Total::Sum(0), Total::Min(3)]);
        window::answers(rng, &image, &table, &[vec![]], &grouping).unwrap();
    }
}

/// In the textbook shape the rows lie by their first column, so its groups are runs of any length.
#[test]
fn long_runs_of_one_key_have_the_groups_of_a_plain_loop() {
    let rng = &mut Rng::with_seed(2);
    let lengths = [1, 7, 8, 9, 15, 16, 17, 63, 64, 65, 1, 1, 300, 2_000, 31, 700];
    let runs = Vec::from_iter((0_i64..).zip(lengths).flat_map(|(run, rows)| vec![run; rows]));
    let price = |_| (rng.u8(..9) > 0).then(|| Datum::Float(f64::from(rng.i32(-999..999)) / 100.0));
    let Indexed { table, images } = Indexed::new([
        Values::ints(I64, runs.iter().copied()),
        Values::ints(I64, runs.iter().map(|run| run.pow(9))),
        Values::new(F64, runs.iter().map(price).collect()),
    ]);
    let bins = Key::IntegerBins(0, IntegerBins { origin: 1, width: 3 });
    let totals = [Total::Sum(2), Total::Product(0, 2), Total::Min(2), Total::Max(2), Total::Sum(1)];
    for image in &images {
        for key in [Key::Column(0), Key::Column(1), bins] {
            for query in [vec![], vec![between(-8, 9).on(2)]] {
                let grouping = Grouping::new(&[key], &totals);
                window::answers(rng, image, &table, &[query], &grouping).unwrap();
            }
        }
    }
}

/// Terms of every magnitude, many of which cancel, so that the lowest bits decide the rounding.
#[test]
fn sums_of_floats_are_rounded_once() {
    fn property(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let lowest = pick(rng, &[0, 0, 900, 1_000, 1_990]);
        let highest = pick(rng, &[lowest + 2, lowest + 56, 2_046]);
        let mut terms = Vec::new();
        for _ in 0..rng.usize(1..40) {
            let fraction = rng.u64(..1 << 52) & u64::MAX << rng.u32(..=52);
            let term = f64::from_bits(rng.u64(lowest..=highest) << 52 | fraction);
            terms.extend(pick(rng, &[&[term][..], &[-term], &[term, -term], &[term, -term]]));
        }
        let factors = terms.iter().map(|_| Some(Datum::Float(pick(rng, &[1.0, -0.5, 3.0]))));
        let table = [Values::new(F32, factors.collect()), Values::floats(terms)];
        let image = check::build(&table, None);
        let totals = [Total::Sum(1), Total::Product(0, 1), Total::Product(1, 1)];
        let grouping = Grouping::new(&[Key::Column(0)][..rng.usize(..2)], &totals);
        window::answers(rng, &image, &table, &[vec![]], &grouping).unwrap();
    }
    quickcheck(300, property as fn(u64));
}

#[test]
fn scratch_follows_the_groups_and_a_refusal_asks_for_enough() {
    let rng = &mut Rng::with_seed(3);
    let table = [Values::ints(U32, 0..20_000), Values::ints(U64, (0..20_000).map(|_| rng.u64(..)))];
    let image = check::build(&table, None);
    let index = elf_nostd::Index::open(&image).unwrap();
    let by = [By::column(1)];
    let [mut few_words, mut all_words] = [[0; 64]; 2];
    let few = index.window([Predicate::lt(0, 10)], &mut few_words).unwrap();
    let all = index.window(ALL, &mut all_words).unwrap();

    let words = few.group_words(&by, &[], 10).unwrap();
    assert!(words < 3_000, "{words} words for 10 groups");
    assert_eq!(few.group(&by, &[], &mut vec![0; words]).unwrap().len(), 10);
    let needed = all.group_words(&by, &[], 20_000).unwrap();
    let refusal = Error::BufferTooSmall { buffer: Buffer::Scratch, needed, found: words };
    assert_eq!(all.group(&by, &[], &mut vec![0; words]).unwrap_err(), refusal);
    assert_eq!(all.group(&by, &[], &mut vec![0; needed]).unwrap().len(), 20_000);
}

#[test]
fn refusals_name_their_cause() {
    let indexed = Indexed::new([
        Values::new(Bytes, vec![Some(text("a")), Some(text("b"))]),
        Values::ints(I8, [1, 2]),
        Values::floats([0.5, 1.5]),
        Values::ints(Bool, [0, 1]),
        Values::ints(I128, [i128::MAX, 1]),
        Values::new(U8, vec![None, Some(int(1))]),
    ]);
    let index = indexed.index();
    let mut words = [0; 64];
    let window = index.window(ALL, &mut words).unwrap();
    let refusal = |by: &[By], measures: &[Measure]| {
        let error = window.group(by, measures, &mut [0; 4_096]).unwrap_err();
        assert_eq!(window.group_words(by, measures, 1), Err(error));
        error.to_string()
    };
    let of_key = |key| refusal(&[key], &[]);
    let of_measure = |measure| refusal(&[], &[measure]);

    let missing = "column 64 does not exist: the table has 6 columns";
    assert_eq!(of_key(By::column(64)), missing);
    assert_eq!(of_measure(Measure::count(64)), missing);
    assert_eq!(of_measure(Measure::sum_of_products(1, 64)), missing);
    assert_eq!(refusal(&[By::column(5); 9], &[]), "9 keys of a grouping, but the limit is 8");
    let too_many = "33 measures of a grouping, but the limit is 32";
    assert_eq!(refusal(&[], &[Measure::min(5); 33]), too_many);
    assert_eq!(of_measure(Measure::sum(0)), "column 0: strings have no sum");
    assert_eq!(of_measure(Measure::sum_of_products(1, 0)), "column 0: strings have no sum");

    assert_eq!(of_key(By::bins(0, 0, 1)), "column 0: only a column of numbers has bins");
    assert_eq!(of_key(By::bins(3, 0, 1)), "column 3: only a column of numbers has bins");
    for key in [By::bins(1, 0, 0), By::bins(1, 0, -1), By::bins(1, 0, -0.0)] {
        assert_eq!(of_key(key), "column 1: the width of a bin must be above 0");
    }
    for key in [By::bins(1, 0.5, 1), By::bins(1, 0, 1.5), By::bins(1, "a", 1)] {
        let cause = "bins of integers need an origin and a width that are whole and fit an i128";
        assert_eq!(of_key(key), format!("column 1: {cause}"));
    }
    for width in [0.0, -1.0, 1e301, f64::INFINITY, f64::NAN] {
        let cause = "the width of a bin must be above 0, and at most 10^300";
        assert_eq!(of_key(By::bins(2, 0, width)), format!("column 2: {cause}"));
    }
    for origin in [1e15, -1e15, f64::INFINITY, f64::NAN] {
        let cause = "the origin of bins must lie within 10^300 and within 2^49 bins of 0";
        assert_eq!(of_key(By::bins(2, origin, 1)), format!("column 2: {cause}"));
    }

    let overflow = window.group(&[], &[Measure::sum(4)], &mut [0; 4_096]).unwrap_err();
    assert_eq!(overflow.to_string(), "column 4: the sum does not fit 128 bits with a sign");
}
