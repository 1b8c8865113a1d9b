//! The means alone, without the sample's corrections, against the model that they extend.

extern crate std;

use std::vec;
use std::vec::Vec;

use super::MeanBuilder;
use crate::model::{self, Distribution, Filter, Method, Metrics};
use crate::planner::statistics::Statistics;
use crate::random::Random;
use crate::{Column, Shape};

#[test]
fn on_uniform_columns_a_textbook_tree_has_the_nodes_of_algorithm_2() {
    const ROWS: usize = 50_000;
    let mut random = Random(0);
    for cardinalities in [[10, 10, 10, 10], [40, 30, 20, 10], [300, 200, 3, 50], [5, 900, 70, 2]] {
        let table =
            cardinalities.map(|n| Vec::from_iter((0..ROWS).map(|_| random.below(n) as u32)));
        let mut words = vec![0; 1 << 16];
        let mut scratch = vec![0; Statistics::scratch_words(ROWS)];
        let columns = table.each_ref().map(|values| Column::new(values));
        let statistics = Statistics::collect(&columns, &mut words, &mut scratch).unwrap();

        let columns = cardinalities.map(|n| Distribution::uniform(n as u64));
        let mut depths = [Metrics::default(); 5];
        model::predict(Method::Algorithm2, ROWS as u64, &columns, &[Filter::ALL; 4], &mut depths)
            .unwrap();

        let shape = Shape::textbook(&[0, 1, 2, 3]).unwrap();
        let mut builder = MeanBuilder::new(&statistics);
        for (depth, &level) in shape.levels().iter().enumerate() {
            let level = builder.add_level(level, shape.columns_from(depth + 1), 1);
            let lists = depths[depth].visits - depths[depth].monolists;
            for ratio in [level.lists / lists, level.entries.count / depths[depth + 1].visits] {
                assert!((0.95..1.05).contains(&ratio), "{ratio} at {depth} of {cardinalities:?}");
            }
        }
    }
}
