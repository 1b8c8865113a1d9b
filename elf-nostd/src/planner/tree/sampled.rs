//! Building the tree over the sample, and correcting the mean levels by it.
//!
//! This is the builder's loop with the builder's cut rule, one whole level at a time. Each sampled
//! row stands for `1 / rate` rows of the table. It goes down for as long as the nodes of the sample
//! stand for those of the table, which they do in two cases:
//!
//! - The grain is coarse, so that an entry has several sampled rows and is cut where the table's
//!   is.
//! - Each value gets an entry of its own. The sample then misses many entries, but two sampled rows
//!   share one just if they do in the table, and [`unseen`](super::unseen) infers the rest.
//!
//! A grain of one block is neither: of four million rows, it has 0.4 in a sample of 25,000. From
//! such a level on, the means stay as they are.
//!
//! A real image of the sample, with scaled grains, would spare this file. But a search of it counts
//! the top levels no better, it cannot take unknown bounds, and building it needs twice the stack.

use bytemuck::{Pod, Zeroable};

use super::ExpectedTree;
use super::level::{Entries, ExpectedLevel};
use super::means::MeanBuilder;
use super::top::{MIN_ENTRY_SAMPLE, SampleTop, TopEntry, TopWriter};
use super::unseen::{NodeCensus, NodeCounts};
use crate::Shape;
use crate::planner::memory::{take, words_for};
use crate::planner::rows::ColumnExtent;
use crate::planner::statistics::Statistics;
use crate::shape::cut;

/// A value with this many grains of rows gets an entry of its own, as it would with grain 1.
const GRAINS_FOR_OWN_ENTRY: f64 = 4.0;

impl<'a> ExpectedTree<'a> {
    /// The memory that [`of_sample`](Self::of_sample) needs for a shape of this many `levels`.
    pub fn words(statistics: &Statistics<'_>, levels: usize) -> usize {
        words_for::<ExpectedLevel>(levels)
            + words_for::<TopEntry>(SampleTop::capacity(statistics))
            + words_for::<SampledRow>(statistics.sample_rows())
    }

    /// The tree of `shape`, as the sample shows it. `memory` has [`Self::words`].
    pub fn of_sample(
        statistics: &Statistics<'_>,
        shape: &Shape,
        mut memory: &'a mut [u64],
    ) -> Self {
        let levels = take::<ExpectedLevel>(&mut memory, shape.levels().len());
        let mut sample = SampleBuilder::new(statistics, shape.leaf_size(), memory);
        let mut means = MeanBuilder::new(statistics);
        for (depth, &level) in shape.levels().iter().enumerate() {
            let below = shape.columns_from(depth + 1);
            let mut level = means.add_level(level, below, shape.leaf_size());
            if let Some(entries) = sample.add_level(&level) {
                level.adopt(statistics, entries);
                means.go_on_from(&entries);
            }
            levels[depth] = level;
        }
        Self { top: sample.top.finish(sample.rate), ..Self::of_means(statistics, levels) }
    }
}

/// One row of the sample. The rows lie in the tree order of the levels so far.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct SampledRow {
    /// Its place in the sample.
    number: u32,
    /// Its value on the current level. The upper half is the sample's code for it.
    value: u32,
    /// In the first row of a node, the rows of that node.
    node_len: u32,
}

impl SampledRow {
    fn code(&self) -> u16 {
        (self.value >> u16::BITS) as u16
    }
}

/// How the lists of the sample are cut on one level.
#[derive(Clone, Copy, PartialEq)]
enum SampleCut {
    ByGrain,
    ByValue,
}

/// The sample's tree while it grows. It cuts leaves too, so that every row is in a node.
struct SampleBuilder<'s, 'm> {
    statistics: &'s Statistics<'s>,
    leaf_size: u32,
    /// It is empty from the first level on that the sample is too thin for.
    rows: &'m mut [SampledRow],
    /// The sampled rows for each row of the table.
    rate: f64,
    top: TopWriter<'m>,
    /// The other sampled rows that the means expect in the node of one.
    expected_others: f64,
    /// The rows of the table that are in leaves of the levels so far.
    leaf_rows: f64,
}

impl<'s, 'm> SampleBuilder<'s, 'm> {
    /// Starts with all rows in one node.
    fn new(statistics: &'s Statistics<'s>, leaf_size: u32, mut memory: &'m mut [u64]) -> Self {
        // Statistics may be scaled to fewer rows than their sample has.
        let len = statistics.rows().min(statistics.sample_rows() as u64) as usize;
        let top = TopWriter::new(take(&mut memory, SampleTop::capacity(statistics)));
        let rows = take::<SampledRow>(&mut memory, len);
        for (number, row) in (0..).zip(rows.iter_mut()) {
            *row = SampledRow { number, value: 0, node_len: len as u32 };
        }
        let rate = len as f64 / statistics.rows().max(1) as f64;
        Self { statistics, leaf_size, rows, rate, top, expected_others: len as f64, leaf_rows: 0.0 }
    }

    /// Cuts every node as `level` would, and returns the entries that the table is inferred to have
    /// there. Returns `None` if the sample cannot tell.
    fn add_level(&mut self, level: &ExpectedLevel) -> Option<Entries> {
        let Some(rule) = self.rule_for(level) else {
            self.rows = &mut [];
            return None;
        };
        let census = self.cut_nodes(level, rule);
        let whole = ColumnExtent::whole(self.statistics, level.column());
        self.expected_others = match rule {
            SampleCut::ByGrain => self.expected_others.min(level.grain * self.rate),
            SampleCut::ByValue => {
                self.expected_others * level.chance_of_same_value(self.statistics, &whole)
            }
        };
        let nodes = census.infer(self.expected_others);
        let entries = self.entries_among(&nodes, level);
        self.leaf_rows = nodes.leaf_rows;
        Some(entries)
    }

    /// How to cut the sample on `level`, if there is a way whose nodes stand for the table's.
    fn rule_for(&self, level: &ExpectedLevel) -> Option<SampleCut> {
        let is_coarse = level.grain * self.rate >= MIN_ENTRY_SAMPLE || self.rate >= 1.0;
        let value_rows = level.entry_rows() / level.entry_values;
        if self.rows.is_empty() {
            None
        } else if level.grain > 1.0 && is_coarse {
            Some(SampleCut::ByGrain)
        } else if level.grain == 1.0 || value_rows >= GRAINS_FOR_OWN_ENTRY * level.grain {
            Some(SampleCut::ByValue)
        } else {
            None
        }
    }

    /// Sorts each node by the column of `level`, and cuts it into the nodes of the next depth.
    fn cut_nodes(&mut self, level: &ExpectedLevel, rule: SampleCut) -> NodeCensus {
        let column = self.statistics.sampled(level.column());
        let mut census = NodeCensus::new(self.rate, self.leaf_size);
        let mut start = 0;
        while start < self.rows.len() {
            let list_end = start + self.rows[start].node_len as usize;
            let list = &mut self.rows[start..list_end];
            list.iter_mut().for_each(|row| row.value = column.value(row.number as usize));
            list.sort_unstable_by_key(|row| row.value);
            while start < list_end {
                let rest = &mut self.rows[start..list_end];
                let len = match rule {
                    SampleCut::ByGrain => first_entry_len(rest, self.rate, level.grain),
                    SampleCut::ByValue => {
                        rest.iter().take_while(|row| row.value == rest[0].value).count()
                    }
                };
                debug_assert!((1..=rest.len()).contains(&len));
                rest[0].node_len = len as u32;
                census.add(len);
                self.top.push(TopEntry::new(rest[0].code(), rest[len - 1].code(), len));
                start += len;
            }
            self.top.end_list();
        }
        self.top.end_level();
        census
    }

    /// Those of `nodes` that are entries of `level`. The others lie within leaves of higher levels,
    /// which the real builder does not cut.
    fn entries_among(&self, nodes: &NodeCounts, level: &ExpectedLevel) -> Entries {
        let in_higher_leaves = (self.leaf_rows / nodes.leaf_rows.max(f64::MIN_POSITIVE)).min(1.0);
        let inferred = nodes.parents + nodes.leaves * (1.0 - in_higher_leaves);
        let count =
            if level.is_whole_column() { level.entries.count } else { inferred.max(level.lists) };
        let rows = level.entries.rows;
        if level.below == 0 {
            return Entries { count, rows, parents: 0.0, parent_rows: 0.0 };
        }
        let parent_rows = (self.statistics.rows() as f64 - nodes.leaf_rows).max(0.0);
        Entries { count, rows, parents: nodes.parents.min(count), parent_rows }
    }
}

/// The sampled rows in the first entry of the `sorted` ones. The cut rule depends on blocks, so it
/// is applied to the rows of the table that they stand for.
fn first_entry_len(sorted: &[SampledRow], rate: f64, grain: f64) -> usize {
    let len = sorted.len() as u64;
    let true_rows = len as f64 / rate;
    // Statistics may be scaled to more rows than the rule can count. The grain then shrinks too.
    let rows = ((true_rows + 0.5) as u32).max(1);
    let grain = ((grain * f64::from(rows) / true_rows + 0.5) as u32).max(1);
    let place_of = |row: u32| (u64::from(row) * len / u64::from(rows)) as usize;
    let end = cut::first_cut(0..rows, grain, |row| sorted[place_of(row)].value.into());
    place_of(end).max(1)
}
