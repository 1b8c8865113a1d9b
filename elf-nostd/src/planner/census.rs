//! Counting a tree's nodes by growing it over the sample.
//!
//! A node with many sampled rows is simply counted. Most nodes of a fine shape have one sampled row
//! or none, so their number is inferred, after Good and Turing, from how often two or three sampled
//! rows share a node. Rows are first sorted into classes by how common their values are, which
//! takes most of the skew out of that inference.

use bytemuck::{Pod, Zeroable};

use super::Statistics;
use super::company::{self, Class, Company, Density};
use super::crown::{self, Crown, Entry, Growth};
use super::memory::{take, words_for};
use super::tier::Tier;
use crate::shape::cut::first_cut;

/// The sampled rows whose nodes are remembered, for estimates to look up.
const REMEMBERED_ROWS: usize = 1 << 14;

/// With fewer sampled rows in an entry, the sample's cuts say nothing about the table's.
const MIN_SAMPLE_GRAIN: f64 = 8.0;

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
pub(super) struct Remembered<'a> {
    pub rows: usize,
    pub levels: usize,
    densities: &'a [Density],
}

impl Remembered<'_> {
    pub fn density(&self, row: usize, level: usize) -> Density {
        self.densities[row * self.levels + level]
    }
}

pub(super) struct Census<'a, 'm> {
    statistics: &'a Statistics<'a>,
    members: &'m mut [Member],
    classes: &'m mut [Class],
    /// The sampled rows for each row of the table.
    rate: f64,
    /// That of the last level, as in [`Company`].
    unevenness: f64,
    densities: &'m mut [Density],
    remembered_levels: usize,
    crown: Growth<'m>,
    /// Whether the sample's nodes still stand for the table's.
    is_faithful: bool,
}

impl<'a, 'm> Census<'a, 'm> {
    /// The memory for a shape whose first `exact_levels` have grain 1.
    pub fn words(statistics: &Statistics<'_>, exact_levels: usize) -> usize {
        let rows = statistics.sample_rows();
        words_for::<Density>(rows.min(REMEMBERED_ROWS) * exact_levels)
            + words_for::<Entry>(crown::capacity(statistics))
            + words_for::<Member>(rows)
            + words_for::<Class>(company::CLASSES)
    }

    pub fn new(
        statistics: &'a Statistics<'a>,
        exact_levels: usize,
        mut memory: &'m mut [u64],
    ) -> Self {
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
            classes: take(&mut memory, company::CLASSES),
            crown: Growth::new(take(&mut memory, crown::capacity(statistics))),
            rate: rows as f64 / statistics.rows().max(1) as f64,
            unevenness: 1.0,
            densities,
            remembered_levels: exact_levels,
            is_faithful: rows > 0,
        }
    }

    /// Grows level `depth`, and returns the mean of what a row of the table has around it there;
    /// `None` from the first level on that the sample is too coarse for.
    pub fn grow(&mut self, depth: usize, tier: &Tier, leaf_size: u32) -> Option<Density> {
        let grain = tier.grain * self.rate;
        let is_resolved = grain >= MIN_SAMPLE_GRAIN || self.rate >= 1.0;
        self.is_faithful &= is_resolved || tier.grain == 1.0 || tier.run >= 4.0 * tier.grain;
        if !self.is_faithful {
            return None;
        }
        self.cut(depth, tier, is_resolved && tier.grain > 1.0);

        let nodes = self.members.iter().filter(|member| member.size > 0);
        let nodes = nodes.map(|member| (member.expected.into(), member.size));
        let company =
            Company::infer(nodes, self.rate, leaf_size.into(), self.unevenness, self.classes);
        self.unevenness = company.unevenness.max(1.0);
        let (mut sum, mut density) = ([0.0; 3], Density::zeroed());
        for member in self.members.iter_mut() {
            if member.size > 0 {
                density = company.density(member.expected.into(), member.size);
            }
            member.expected *= company.lift as f32;
            sum.iter_mut().zip(density.0).for_each(|(sum, one)| *sum += f64::from(one));
            let slot = member.row as usize * self.remembered_levels + depth;
            if depth < self.remembered_levels && slot < self.densities.len() {
                self.densities[slot] = density;
            }
        }
        Some(Density(sum.map(|sum| (sum / self.members.len() as f64) as f32)))
    }

    /// Cuts every node of the sample as the build would, or else between all values.
    fn cut(&mut self, depth: usize, tier: &Tier, by_grain: bool) {
        let statistics = self.statistics;
        let (sampled, histogram) =
            (statistics.sampled(tier.column()), statistics.histogram(tier.column()));
        let mut crown = self.crown.room(depth).iter_mut();
        let (mut rest, mut parent, mut entries) = (&mut *self.members, 0, 0);
        while let Some(node) = rest
            .first()
            .map(|first| first.size as usize)
            .and_then(|size| rest.split_off_mut(..size))
        {
            node.iter_mut().for_each(|member| member.value = sampled.value(member.row as usize));
            node.sort_unstable_by_key(|member| member.value);
            let (mut rest, mut cut) = (node, 0);
            while let Some(first) = rest.first().copied() {
                let len = match by_grain {
                    true if depth == 0 => root_cut(statistics, tier, &mut cut, rest),
                    true => scaled_cut(rest, self.rate, tier.grain),
                    false => rest.iter().take_while(|member| member.value == first.value).count(),
                };
                let Some(entry) = rest.split_off_mut(..len) else { break };
                let codes = [first, entry[len - 1]].map(|member| (member.value >> 16) as u16);
                let others = histogram.rows_per_value(codes[0].into()) - 1.0;
                let chance = (others.max(0.0) * tier.lift / statistics.counted()).min(1.0);
                let expected = if by_grain { len as f32 } else { first.expected * chance as f32 };
                entry.iter_mut().for_each(|member| (member.expected, member.size) = (expected, 0));
                entry[0].size = len as u32;
                if let Some(slot) = crown.next() {
                    *slot = Entry { codes, parent, sampled_rows: len as u32 };
                }
                entries += 1;
            }
            parent += 1;
        }
        self.crown.add(depth, entries);
    }

    pub fn finish(self) -> (Crown<'m>, Remembered<'m>) {
        let (rows, levels) = (self.members.len().min(REMEMBERED_ROWS), self.remembered_levels);
        (self.crown.finish(), Remembered { rows, levels, densities: self.densities })
    }
}

/// The length of the root's entry that starts at row `cut` of the table, among sorted `members`.
/// Moves `cut` to its end. The histogram settles the near ties that a sample would get wrong.
fn root_cut(statistics: &Statistics<'_>, tier: &Tier, cut: &mut u32, members: &[Member]) -> usize {
    let (histogram, rows) = (statistics.histogram(tier.column()), statistics.stored.header.rows);
    let grain = ((tier.grain * f64::from(rows) / statistics.rows() as f64) as u32).max(1);
    while *cut < rows {
        *cut = first_cut(*cut..rows, grain, |row| histogram.code_at(row).into());
        let last = histogram.code_at(*cut - 1);
        if let len @ 1.. = members.partition_point(|member| member.value >> 16 <= last) {
            return len;
        }
    }
    members.len()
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
