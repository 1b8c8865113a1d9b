//! Counting a tree's nodes by growing it over the sample.
//!
//! A node with many sampled rows is simply counted. Most nodes of a fine shape have one sampled row
//! or none, so their number is inferred, after Good and Turing, from how often two or three sampled
//! rows share a node. Rows are first sorted into classes by how common their values are, which
//! takes most of the skew out of that inference.

use bytemuck::{Pod, Zeroable};

use super::build::{TreeBuilder, columns_of};
use super::level::{Tree, TreeLevel};
use super::node_sizes::{self, Class, Density, NodeSizes};
use super::top_levels::{self, Entry, TopLevels};
use crate::Shape;
use crate::planner::memory::{take, words_for};
use crate::planner::statistics::Statistics;
use crate::shape::cut::first_cut;

/// The sampled rows whose nodes are remembered, for estimates to look up. A window of 0.1%
/// of the table has 16 of them.
const REMEMBERED_ROWS: usize = 1 << 14;

/// With fewer sampled rows in an entry, the sample's cuts say nothing about the table's. An entry
/// with this many is missed with a chance of e^-8.
pub const MIN_SAMPLE_GRAIN: f64 = 8.0;

/// A sampled row, in tree order.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Member {
    value: u32,
    row: u32,
    /// The other sampled rows that its node would have if the columns were as their pairs suggest.
    expected: f32,
    /// The sampled rows of its node, if it is the first of them.
    size: u32,
}

/// The nodes around the first rows of the sample, on the leading levels of grain 1.
#[derive(Clone, Copy)]
pub struct RowDensities<'a> {
    pub rows: usize,
    pub levels: usize,
    densities: &'a [Density],
}

impl RowDensities<'_> {
    pub fn density(&self, row: usize, level: usize) -> Density {
        self.densities[row * self.levels + level]
    }
}

/// The averages of a tree, corrected by the sample, and what estimates look up in the sample's tree.
#[derive(Clone, Copy)]
pub struct SampledTree<'a> {
    pub averages: Tree<'a>,
    pub top: TopLevels<&'a [Entry]>,
    pub densities: RowDensities<'a>,
}

impl<'a> SampledTree<'a> {
    pub fn words(statistics: &Statistics<'_>, shape: &Shape) -> usize {
        let rows = statistics.sample_rows();
        words_for::<TreeLevel>(shape.levels().len())
            + words_for::<Density>(rows.min(REMEMBERED_ROWS) * exact_levels(shape))
            + words_for::<Entry>(top_levels::capacity(statistics))
            + words_for::<Member>(rows)
            + words_for::<Class>(node_sizes::CLASSES)
    }

    /// `memory` has [`Self::words`].
    pub fn grow(statistics: &Statistics<'_>, shape: &Shape, mut memory: &'a mut [u64]) -> Self {
        let (steps, leaf_size) = (shape.levels(), shape.leaf_size());
        let levels = take::<TreeLevel>(&mut memory, steps.len());
        let mut counter = NodeCounter::new(statistics, exact_levels(shape), memory);
        let (mut builder, mut above) = (TreeBuilder::new(statistics), Density::zeroed());
        for (depth, level) in levels.iter_mut().enumerate() {
            *level = builder.step(steps[depth], columns_of(&steps[depth + 1..]), leaf_size);
            if let Some(density) = counter.grow(depth, level, leaf_size) {
                builder.correct(level, &density.reached(statistics.rows() as f64, above, level));
                above = density;
            }
        }
        let rows = counter.members.len().min(REMEMBERED_ROWS);
        let densities =
            RowDensities { rows, levels: exact_levels(shape), densities: counter.densities };
        Self { averages: builder.finish(levels), top: counter.top.finish(), densities }
    }
}

fn exact_levels(shape: &Shape) -> usize {
    shape.levels().iter().take_while(|level| level.grain == 1).count()
}

struct NodeCounter<'a, 'm> {
    statistics: &'a Statistics<'a>,
    members: &'m mut [Member],
    classes: &'m mut [Class],
    /// The sampled rows for each row of the table.
    rate: f64,
    densities: &'m mut [Density],
    remembered_levels: usize,
    top: TopLevels<&'m mut [Entry]>,
    /// Whether the sample's nodes still stand for the table's.
    is_faithful: bool,
}

impl<'a, 'm> NodeCounter<'a, 'm> {
    fn new(statistics: &'a Statistics<'a>, exact_levels: usize, mut memory: &'m mut [u64]) -> Self {
        let rows = statistics.rows().min(statistics.sample_rows() as u64) as usize;
        let densities = take(&mut memory, rows.min(REMEMBERED_ROWS) * exact_levels);
        let members = take::<Member>(&mut memory, rows);
        for (row, member) in (0..).zip(members.iter_mut()) {
            let size = if row == 0 { rows as u32 } else { 0 };
            *member = Member { value: 0, row, expected: rows as f32, size };
        }
        Self {
            statistics,
            members,
            classes: take(&mut memory, node_sizes::CLASSES),
            top: TopLevels::new(take(&mut memory, top_levels::capacity(statistics))),
            rate: rows as f64 / statistics.rows().max(1) as f64,
            densities,
            remembered_levels: exact_levels,
            is_faithful: rows > 0,
        }
    }

    /// Grows level `depth`, and returns the mean of what a row of the table has around it there;
    /// `None` from the first level on that the sample is too coarse for.
    fn grow(&mut self, depth: usize, level: &TreeLevel, leaf_size: u32) -> Option<Density> {
        let grain = level.grain * self.rate;
        let is_resolved = grain >= MIN_SAMPLE_GRAIN || self.rate >= 1.0;
        // Values of several grains each get entries of their own, as with grain 1.
        self.is_faithful &= is_resolved || level.grain == 1.0 || level.run >= 4.0 * level.grain;
        if !self.is_faithful {
            return None;
        }
        self.cut(depth, level, is_resolved && level.grain > 1.0);

        let nodes = self.members.iter().filter(|member| member.size > 0);
        let nodes = nodes.map(|member| (member.expected.into(), member.size));
        let sizes = NodeSizes::infer(nodes, self.rate, leaf_size.into(), self.classes);
        let (mut sum, mut density) = ([0.0; 3], Density::zeroed());
        for member in self.members.iter_mut() {
            if member.size > 0 {
                density = sizes.density(member.expected.into(), member.size);
            }
            sum.iter_mut().zip(density.0).for_each(|(sum, one)| *sum += f64::from(one));
            let slot = member.row as usize * self.remembered_levels + depth;
            if depth < self.remembered_levels && slot < self.densities.len() {
                self.densities[slot] = density;
            }
        }
        Some(Density(sum.map(|sum| (sum / self.members.len() as f64) as f32)))
    }

    /// Cuts every node of the sample as the build would, or else between all values.
    fn cut(&mut self, depth: usize, level: &TreeLevel, by_grain: bool) {
        let statistics = self.statistics;
        let (sampled, histogram) =
            (statistics.sampled(level.column()), statistics.histogram(level.column()));
        let mut top = self.top.room(depth).iter_mut();
        let (mut rest, mut parent, mut entries) = (&mut *self.members, 0, 0);
        while let Some(node) = rest
            .first()
            .map(|first| first.size as usize)
            .and_then(|size| rest.split_off_mut(..size))
        {
            node.iter_mut().for_each(|member| member.value = sampled.value(member.row as usize));
            node.sort_unstable_by_key(|member| member.value);
            let mut rest = node;
            while let Some(first) = rest.first().copied() {
                let len = match by_grain {
                    true => scaled_cut(rest, self.rate, level.grain),
                    false => rest.iter().take_while(|member| member.value == first.value).count(),
                };
                let Some(entry) = rest.split_off_mut(..len) else { break };
                let codes = [first, entry[len - 1]].map(|member| (member.value >> 16) as u16);
                let others = histogram.rows_per_value(codes[0].into()) - 1.0;
                let chance = (others.max(0.0) * level.lift / statistics.counted_rows()).min(1.0);
                let expected = if by_grain { len as f32 } else { first.expected * chance as f32 };
                entry.iter_mut().for_each(|member| (member.expected, member.size) = (expected, 0));
                entry[0].size = len as u32;
                if let Some(slot) = top.next() {
                    *slot = Entry { codes, parent, sampled_rows: len as u32 };
                }
                entries += 1;
            }
            parent += 1;
        }
        self.top.add(depth, entries);
    }
}

/// The length of the first entry of sorted `members`. The cut rule depends on blocks, so it is
/// applied to the rows that they stand for.
fn scaled_cut(members: &[Member], rate: f64, grain: f64) -> usize {
    let len = members.len() as u64;
    let rows = ((len as f64 / rate + 0.5) as u32).max(1);
    let grain = ((grain * rate * f64::from(rows) / len as f64 + 0.5) as u32).max(1);
    let member = |row: u32| (u64::from(row) * len / u64::from(rows)) as usize;
    let cut = first_cut(0..rows, grain, |row| members[member(row)].value.into());
    member(cut).max(1)
}
