//! Each predicted kind of work against its count in a trace, on a table with skew and correlation.

extern crate std;

use std::vec::Vec;
use std::{format, println, vec};

use super::SearchWork;
use crate::planner::rows::SampledQuery;
use crate::planner::statistics::Statistics;
use crate::planner::tree::ExpectedTree;
use crate::planner::work::{Cutoffs, SampleWalk, predict};
use crate::random::Random;
use crate::search::work::Work;
use crate::{Column, Level, OwnedIndex, Predicate, Shape};

const ROWS: usize = 640_000;
const QUERIES: usize = 200;

/// The columns of a shop's orders.
const DAY: usize = 0;
const DELIVERED: usize = 1;
const SHOP: usize = 2;
const PRICE: usize = 3;
const CODE: usize = 4;
const STATUS: usize = 5;

/// Orders by day. Delivery follows the day, shops and prices are skewed, and the code is a string.
fn orders(random: &mut Random) -> [Vec<u32>; 6] {
    let mut table = [const { Vec::new() }; 6];
    for row in 0..ROWS {
        let day = row * 2_000 / ROWS;
        let shop = random.below(14) * random.below(14);
        let price = 1e5 * random.fraction() * random.fraction();
        table[DAY].push(day as u32);
        table[DELIVERED].push((day + random.below(30)) as u32);
        table[SHOP].push(shop as u32);
        table[PRICE].push(price as u32);
        table[CODE].push((random.below(3_000) as u32).to_be());
        table[STATUS].push(random.below(5) as u32);
    }
    table
}

fn shapes() -> [Shape; 3] {
    let shape = |levels: &[(usize, u32)]| {
        let levels =
            Vec::from_iter(levels.iter().map(|&(column, grain)| Level::new(column, grain)));
        Shape::new(&levels, 64).unwrap()
    };
    [
        shape(&[(DAY, 32_000), (SHOP, 4_000), (PRICE, 256)]),
        shape(&[(STATUS, 1), (PRICE, 16_000), (DELIVERED, 64)]),
        shape(&[(SHOP, 1), (DAY, 512), (CODE, 64), (STATUS, 1)]),
    ]
}

/// One to three predicates around the values of random rows. A list takes its values from `list`.
fn query<'a>(
    table: &'a [Vec<u32>],
    list: &'a mut [u32],
    random: &mut Random,
) -> Vec<Predicate<'a>> {
    list.fill_with(|| table[PRICE][random.below(ROWS)]);
    let list = Column::new(&*list);
    let first_column = random.below(table.len());
    let columns = (0..=random.below(3)).map(|i| (first_column + 2 * i) % table.len());
    let predicate = |column: usize| {
        let a = &table[column][random.below(ROWS)];
        let b = &table[column][random.below(ROWS)];
        match (column, random.below(4)) {
            (CODE, _) => Predicate::ge(CODE, bytemuck::bytes_of(a)),
            (PRICE, 0) => Predicate::is_in(PRICE, list),
            (_, 0 | 1) => Predicate::eq(column, *a),
            _ => Predicate::between(column, *a.min(b), *a.max(b)),
        }
    };
    columns.map(predicate).collect()
}

/// The predicted and the counted work of one query.
struct Outcome {
    predicted: SearchWork,
    counted: SearchWork,
}

/// Runs random queries on `columns` in each of the shapes.
fn outcomes(table: &[Vec<u32>], columns: &[Column<'_>], random: &mut Random) -> Vec<Outcome> {
    let mut words = vec![0; Statistics::DEFAULT_WORDS];
    let mut scratch = vec![0; Statistics::scratch_words(ROWS)];
    let statistics = Statistics::collect(columns, &mut words, &mut scratch).unwrap();
    let mut states = vec![0; SampleWalk::scratch_words(&statistics)];
    let mut outcomes = Vec::new();
    for shape in shapes() {
        let built = OwnedIndex::build(columns, Some(&shape)).unwrap();
        let mut memory = vec![0; ExpectedTree::words(&statistics, shape.levels().len())];
        let tree = ExpectedTree::of_sample(&statistics, &shape, &mut memory);
        for _ in 0..QUERIES {
            let mut list = [0; 6];
            let query = query(table, &mut list, random);
            let trace = built.index().window(&query, &mut scratch).unwrap().trace();
            let mut query = SampledQuery::new(&statistics, query.iter(), &mut scratch).unwrap();
            let mut predicted =
                predict(&statistics, &tree, &mut query, Cutoffs::On, None, &mut states);
            predicted.list_ids();
            let mut counted = SearchWork::counted(&trace);
            for (depth, level) in built.index().view.image.levels.iter().enumerate() {
                counted.add_wait(trace.lists(depth) as f64, level.entries.into());
            }
            outcomes.push(Outcome { predicted, counted });
        }
    }
    outcomes
}

/// The error of `amount` over all `outcomes`, as a share of the total that was counted.
fn relative_error(outcomes: &[Outcome], amount: impl Fn(&SearchWork) -> f64) -> f64 {
    let error = |outcome: &Outcome| (amount(&outcome.predicted) - amount(&outcome.counted)).abs();
    let total: f64 = outcomes.iter().map(|outcome| amount(&outcome.counted)).sum();
    assert!(total > 0.0, "no query has this kind of work");
    outcomes.iter().map(error).sum::<f64>() / total
}

/// The most that [`relative_error`] may be, or `None` for a kind that listing ids does not have.
fn tolerance(kind: Work) -> Option<f64> {
    match kind {
        Work::Gather | Work::Decode => None,
        // These follow from the query.
        Work::Query | Work::Column | Work::Term | Work::Lookup => Some(0.001),
        // These follow from the rows and lists that the walk reaches.
        Work::Start | Work::Block | Work::Probe | Work::Spill => Some(0.02),
        Work::Hit | Work::Line | Work::Pick | Work::Copy => Some(0.05),
        Work::List | Work::Halving | Work::Leap => Some(0.07),
        // These hang on where single entries end, and on which batches are dense.
        Work::Span | Work::Run | Work::WideProbe => Some(0.25),
        Work::Jump | Work::Tie | Work::Doubt => Some(0.5),
    }
}

#[test]
fn every_kind_of_work_is_predicted_close_to_its_count() {
    let mut random = Random(0);
    let table = orders(&mut random);
    let mut columns = Vec::from_iter(table.iter().map(|values| Column::new(values)));
    columns[CODE] = Column::fixed_bytes(bytemuck::cast_slice(&table[CODE]), 4, 4, ROWS);
    // With one more column, the image has too many planes to keep those of a block together.
    let by_block = outcomes(&table, &columns, &mut random);
    columns.push(columns[PRICE]);
    let by_plane = outcomes(&table, &columns, &mut random);

    let mut misses = Vec::new();
    for outcomes in [by_block, by_plane] {
        for &kind in Work::ALL {
            let Some(tolerance) = tolerance(kind) else { continue };
            let error = relative_error(&outcomes, |work| work[kind]);
            println!("{}: {error:.3}", kind.name());
            misses.extend((error > tolerance).then(|| format!("{}: {error:.3}", kind.name())));
        }
        let error = relative_error(&outcomes, |work| work.waits);
        misses.extend((error > 0.15).then(|| format!("waits: {error:.3}")));
        // Gathers and decodes are these and the matches, times the bytes and the columns read.
        let error = relative_error(&outcomes, |work| work.answer_blocks);
        misses.extend((error > 0.05).then(|| format!("blocks to read: {error:.3}")));
    }
    assert!(misses.is_empty(), "{misses:?}");
}
