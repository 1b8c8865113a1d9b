//! Answers with values: readers, aggregates, top k, unions and sorted ids.

use elf_nostd::ColumnType::{Bytes, F32, F64, I64, U8, U32, U64};
use elf_nostd::{Column, Error, Index, Level, Output, OwnedIndex, Predicate, Shape, Sort, Sum};
use elf_tests::oracle::Clause;
use elf_tests::random::{self, Case, quickcheck};
use elf_tests::table::{Datum, Values};
use elf_tests::{check, read, values};
use fastrand::Rng;

use crate::{Indexed, between, text};

#[test]
fn values_and_unions_are_those_of_a_plain_loop() {
    fn property(Case { table, shape, queries }: Case, seed: u64) {
        let (rng, image) = (&mut Rng::with_seed(seed), check::build(&table, shape.as_ref()));
        let large = check::enlarged(&image);
        let lists = [random::list(rng, &table), random::list(rng, &table), queries[7].clone()];
        values::answers(rng, &image, &table, &[vec![]]);
        values::answers(rng, &large, &table, &queries[..1]);
        values::answers(rng, &image, &table, &queries[1..2]);
        let some = &queries[2..rng.usize(2..=8)];
        values::answers(rng, &large, &table, some);
        values::answers(rng, &image, &table, &lists);
    }
    quickcheck(250, property as fn(Case, u64));
}

/// Windows that differ in one or two columns, so that they nest, touch and overlap.
#[test]
fn unions_of_similar_windows_have_each_row_once() {
    let (rng, widths) = (&mut Rng::with_seed(1), [2, 4, 10]);
    let table = widths.map(|bits| Values::ints(U32, (0..3_000).map(|_| rng.u32(..1 << bits))));
    let Indexed { table, images } = Indexed::new(table);
    let clause = |rng: &mut Rng, column: usize| {
        let mut range = || {
            let [a, b] = [(); 2].map(|()| rng.u32(..1 << widths[column]));
            between(a.min(b), a.max(b))
        };
        let tests = [range(), range()];
        Clause { column, tests: tests[..1 + usize::from(rng.u8(..5) == 0)].to_vec() }
    };
    for image in images.iter().cycle().take(300) {
        let first = Vec::from_iter((0..rng.usize(1..=3)).map(|column| clause(rng, column)));
        let queries = Vec::from_iter((0..rng.usize(2..=5)).map(|_| {
            let (mut query, column) = (first.clone(), rng.usize(..widths.len()));
            query.retain(|clause| clause.column != column && rng.u8(..8) > 0);
            [query, vec![clause(rng, column)]].concat()
        }));
        values::answers(rng, image, &table, &queries);
    }
}

/// Enough rows for many rounds of the walk, long runs, and several slices of a top k.
#[test]
fn a_large_table_gives_the_values_of_a_plain_loop() {
    let rng = &mut Rng::with_seed(2);
    let table =
        [7, 20, 31].map(|bits| Values::ints(U32, (0..40_000).map(|_| rng.u32(..1 << bits))));
    let Indexed { table, images } = Indexed::new(table);
    let queries = [vec![between(5, 90).on(0)], vec![between(0, 1 << 29).on(2)]];
    for image in images.iter().map(|image| check::far(image)) {
        values::answers(rng, &image, &table, &queries[..1]);
        values::answers(rng, &image, &table, &queries);
    }
}

/// Whole and front-coded strings, on both sides of each length that a reader has a short cut for.
#[test]
fn strings_that_repeat_come_back_whole() {
    fn property(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let start = "s".repeat([0, 0, 20, 100, 140][rng.usize(..5)]);
        let longest = [4, 40, 140][rng.usize(..3)];
        let distinct = Vec::from_iter((0..rng.usize(1..700)).map(|_| {
            let end = String::from_iter((0..rng.usize(..=longest)).map(|_| rng.char('a'..='c')));
            text(format!("{start}{end}"))
        }));
        let strings = (0..1_000).map(|_| {
            let among = rng.usize(1..=distinct.len());
            (rng.u8(..10) > 0).then(|| distinct[rng.usize(..among)].clone())
        });
        let strings = Values::new(Bytes, strings.collect());
        let table = [Values::ints(U32, (0..1_000).map(|_| rng.u32(..))), strings];
        let Indexed { table, images } = Indexed::new(table);
        values::answers(rng, &images[0], &table, &[vec![]]);
    }
    quickcheck(40, property as fn(u64));
}

#[test]
fn floats_come_back_bit_for_bit() {
    let rng = &mut Rng::with_seed(3);
    let odd = [-0.0, 0.0, f32::NAN, f32::INFINITY, -f32::INFINITY, 1e-45, -1e-45, f32::MIN];
    for (kind, len) in [F32, F64].into_iter().flat_map(|k| [1, 2, 5, 8].map(|len| (k, len))) {
        let floats = odd[..len].iter().map(|&x| Some(Datum::Float(x.into())));
        let Indexed { table, images } = Indexed::new([Values::new(kind, floats.collect())]);
        let index = Index::open(&images[0]).unwrap();
        let mut scratch = [0; 64];
        let reader = index.window([Predicate::ge(0, f64::NEG_INFINITY)], &mut scratch).unwrap();
        let rows = read::all(rng, &index, reader.reader(), &[0]).unwrap();
        assert_eq!(rows.0.len(), len);
        values::assert_rows(&rows, &table, &[0]);
    }
}

#[test]
fn integer_sums_pass_64_bits() {
    for (kind, value) in
        [(U64, u64::MAX.into()), (I64, i64::MIN.into()), (I64, i128::from(i64::MAX))]
    {
        let indexed = Indexed::new([Values::ints(kind, [value; 1_000].into_iter().chain([1]))]);
        let mut scratch = [0; 64];
        let window = indexed.index().window([Predicate::ne(0, 2)], &mut scratch).unwrap();
        assert_eq!(window.aggregate(0, &mut []).unwrap().sum, Some(Sum::Int(1_000 * value + 1)));
    }
}

/// The image lies about one row in a node that cannot qualify. A search that reads it returns it.
#[test]
fn top_k_skips_the_nodes_that_cannot_qualify() {
    let values = Vec::from_iter((0..=u8::MAX).flat_map(|value| [value; 64]));
    let shape = Shape::new(&[Level::new(0, 1)], 1).unwrap();
    let owned = OwnedIndex::build(&[Column::new(&values)], Some(&shape)).unwrap();
    let mut image = owned.index().words().to_vec();
    let plane = image.chunks_exact_mut(8).find(|plane| **plane == [0x6464_6464_6464_6464; 8]);
    plane.unwrap()[0] = 0x00ff;

    let (index, mut scratch, mut heap) = (Index::open(&image).unwrap(), [0; 64], [0; 256]);
    let window = index.window([Predicate::le(0, 255)], &mut scratch).unwrap();
    let mut all = vec![0_u8; values.len()];
    window.reader().read(&mut [Output::new(0, &mut all)]).unwrap();
    assert_eq!(all[6_400..6_402], [255, 0]);
    for (sort, next_best) in [(Sort::descending(0), 254), (Sort::ascending(0), 1)] {
        let (mut reader, mut found) = (window.top(sort, 65, &mut heap).unwrap(), [0_u8; 65]);
        assert_eq!(reader.read(&mut [Output::new(0, &mut found)]), Ok(65));
        assert_eq!(found[64], next_best);
    }
}

#[test]
fn a_carried_column_gets_no_level_and_can_still_be_filtered() {
    let rng = &mut Rng::with_seed(4);
    let table = [(); 3].map(|()| Values::ints(U32, (0..20_000).map(|_| rng.u32(..1_000))));
    // A shape has at least one level, so one column stays.
    for carried in 0..7 {
        let is_carried = |column: usize| carried >> column & 1 == 1;
        let column =
            |c: usize| if is_carried(c) { table[c].column().carried() } else { table[c].column() };
        let image = check::build_columns(&[0, 1, 2].map(column), None);
        let index = Index::open(&image).unwrap();
        let cuts = |column| {
            let is_cut = |(number, level): (usize, &Level)| {
                let info = index.level_info(number).unwrap();
                level.column() == column && info.entries > info.lists
            };
            index.shape().levels().iter().enumerate().any(is_cut)
        };
        assert_eq!([0, 1, 2].map(cuts), [0, 1, 2].map(|c| !is_carried(c)), "{:?}", index.shape());
        values::answers(rng, &image, &table, &[vec![between(7, 90).on(0), between(0, 500).on(2)]]);
    }
}

#[test]
fn refusals_name_their_cause_and_lose_no_row() {
    let names = Values::new(Bytes, vec![Some(text("alpha")), Some(text("omicron"))]);
    let indexed = Indexed::new([names, Values::new(U8, vec![None, Some(Datum::Int(3))])]);
    let (index, mut scratch) = (indexed.index(), [0; 64]);
    let window = index.window([Predicate::ge(0, "")], &mut scratch).unwrap();
    let mut reader = window.top(Sort::descending(0), 2, Vec::leak(vec![0; 10])).unwrap();
    let mut read = |output: Output<'_>| reader.read(&mut [output]).unwrap_err();
    let windows = [[Predicate::eq(1, 3)]; 257];
    let errors: [Error; _] = [
        read(Output::new(1, &mut [0_i32; 2])),
        read(Output::new(0, &mut [0_u32; 2])),
        read(Output::codes(1, &mut [0; 2])),
        read(Output::numbers(0, Bytes, &mut [0; 2])),
        read(Output::new(1, &mut [0_u8; 2])),
        read(Output::new(1, &mut [0_u8; 2]).with_validity(&mut [])),
        read(Output::new(2, &mut [0_u8; 2])),
        read(Output::offsets32(0, &mut [0; 3], &mut [0; 6])),
        reader.read(&mut []).unwrap_err(),
        window.aggregate(0, &mut [0; 11]).unwrap_err(),
        window.aggregate(2, &mut []).unwrap_err(),
        window.top(Sort::ascending(0), 2, &mut [0; 9]).unwrap_err(),
        window.sorted_ids(&mut [0], &mut []).unwrap_err(),
        index.string(0, 2, &mut []).unwrap_err(),
        index.string(0, 0, &mut []).unwrap_err(),
        index.union(windows, &mut []).unwrap_err(),
    ];
    assert_eq!(
        errors.map(|error| error.to_string()),
        [
            "column 1: expected the type u8, found i32",
            "column 0: expected the type bytes, found u32",
            "column 1: expected the type u8, found bytes",
            "column 0: strings are read with offsets or as codes",
            "column 1: it has nulls, so its output needs a validity bitmap",
            "column 1: an output needs room for at least one row",
            "column 2 does not exist: the table has 2 columns",
            "column 0: expected 7 bytes for the next string, found 6",
            "a read needs at least one output",
            "column 0: expected 12 bytes for the lowest and the highest string, found 11",
            "column 2 does not exist: the table has 2 columns",
            "the scratch buffer has 9 words, but 10 are needed",
            "the id buffer has 1 ids, but 2 are needed",
            "column 0: no string has this code",
            "column 0: expected 5 bytes for the string, found 0",
            "257 windows in a union, but the limit is 256"
        ]
    );
    let mut ids = [0; 3];
    assert_eq!((reader.read(&mut [Output::ids32(&mut ids)]), &ids[..2]), (Ok(2), &[1, 0][..]));
}
