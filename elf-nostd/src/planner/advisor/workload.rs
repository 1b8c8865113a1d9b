//! A workload, boiled down so that a shape can be tried on it without reading the sample.

use core::borrow::Borrow;

use bytemuck::{Pod, Zeroable};

use super::objective::{self, KindTime};
use super::sampler::Sampler;
use crate::planner::memory::{take, words_for};
use crate::planner::rows::{ColumnExtent, SampledQuery};
use crate::planner::statistics::Statistics;
use crate::planner::tree::Selection;
use crate::{Error, Predicate, bits};

/// More queries than this are sampled.
pub(super) const MAX_QUERIES: usize = 128;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Summary {
    /// The query's place in the caller's list.
    number: u64,
    /// The weights of all summaries add up to 1.
    weight: f64,
    columns: u64,
    share: f64,
    /// The first summary of its kind: those that filter the same columns.
    kind: u64,
    /// In that summary, the mean time of the kind in the default shape.
    usual: f64,
}

pub(super) struct Workload<'s> {
    summaries: &'s mut [Summary],
    /// The columns of the table.
    width: usize,
    /// For each query, one for each column.
    extents: &'s [ColumnExtent],
    /// For each query and each pair of columns, how many times more rows pass both than would if
    /// the two were independent.
    lifts: &'s [f32],
}

impl<'s> Workload<'s> {
    pub fn words(statistics: &Statistics<'_>, queries: usize) -> usize {
        let (queries, width) = (queries.min(MAX_QUERIES), statistics.columns());
        words_for::<Summary>(queries)
            + words_for::<ColumnExtent>(queries * width)
            + words_for::<f32>(queries * width * width)
    }

    /// Takes [`Self::words`] off the front of `scratch`, and checks every query in the rest. It keeps
    /// up to `most` of them, which is at most [`MAX_QUERIES`].
    pub fn new<'p, Q>(
        statistics: &Statistics<'_>,
        queries: impl Iterator<Item = (f64, Q)> + Clone,
        most: usize,
        scratch: &mut &'s mut [u64],
    ) -> Result<Self, Error>
    where
        Q: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
    {
        let (room, width) = (queries.clone().take(most).count(), statistics.columns());
        let summaries = take::<Summary>(scratch, room);
        let extents = take::<ColumnExtent>(scratch, room * width);
        let lifts = take::<f32>(scratch, room * width * width);

        let mut sampler = Sampler::new(queries.clone().map(|(weight, _)| weight), most)?;
        let mut len = 0;
        for (number, (weight, predicates)) in (0..).zip(queries) {
            let weight = sampler.weigh(weight);
            if weight == 0.0 || len == room {
                SampledQuery::check(statistics, predicates.into_iter(), scratch)?;
                continue;
            }
            let mut query = SampledQuery::new(statistics, predicates.into_iter(), scratch)?;
            let SampledQuery { columns, share, .. } = query;
            let kind = summaries[..len].iter().take_while(|other| other.columns != columns).count();
            summaries[len] =
                Summary { number, weight, columns, share, kind: kind as u64, usual: f64::MAX };
            extents[len * width..][..width].copy_from_slice(query.extents);
            measure_lifts(&mut query, &mut lifts[len * width * width..][..width * width]);
            len += 1;
        }
        Ok(Self { summaries: &mut summaries[..len], width, extents, lifts })
    }

    /// The queries that were kept.
    pub fn len(&self) -> usize {
        self.summaries.len()
    }

    /// The columns that any of them filters.
    pub fn columns(&self) -> u64 {
        self.summaries.iter().fold(0, |columns, summary| columns | summary.columns)
    }

    /// Those of the caller's `queries` that were kept.
    pub fn pick<Q>(&self, queries: impl Iterator<Item = (f64, Q)>) -> impl Iterator<Item = Q> {
        let mut kept = self.summaries.iter().peekable();
        (0..).zip(queries).filter_map(move |(number, (_, query))| {
            kept.next_if(|summary| summary.number == number).map(|_| query)
        })
    }

    /// Each query that was kept.
    pub fn selections(&self) -> impl Iterator<Item = impl Selection> {
        let tables =
            self.extents.chunks(self.width).zip(self.lifts.chunks(self.width * self.width));
        self.summaries.iter().zip(tables).map(|(summary, (extents, lifts))| Paired {
            summary,
            extents,
            lifts,
            joined: 0,
            joint: 1.0,
        })
    }

    /// Adds up the `times` of the queries that were kept, each kind at the place of its first query.
    pub fn by_kind(&self, times: impl Iterator<Item = f64>) -> KindTimes {
        let (mut kinds, mut mean) = ([[0.0_f32; 2]; MAX_QUERIES], 0.0);
        for (summary, time) in self.summaries.iter().zip(times) {
            let [weight, sum] = &mut kinds[summary.kind as usize];
            *weight += summary.weight as f32;
            *sum = (*sum + (summary.weight * time) as f32).min(f32::MAX);
            mean += summary.weight * time;
        }
        KindTimes { kinds, mean }
    }

    /// Takes `times` as those of the default shape.
    pub fn set_usual(&mut self, times: &KindTimes) {
        for (summary, &[weight, sum]) in self.summaries.iter_mut().zip(&times.kinds) {
            summary.usual = f64::from(sum) / f64::from(weight);
        }
    }

    /// The weighted mean of `times`, and their [slowness](objective).
    pub fn rate(&self, times: &KindTimes) -> (f64, f64) {
        let kinds =
            self.summaries.iter().zip(&times.kinds).filter(|(_, [weight, _])| *weight > 0.0);
        let kind_count = kinds.clone().count();
        let kinds = kinds.map(|(summary, kind)| {
            let [weight, sum] = kind.map(f64::from);
            KindTime { weight, nanoseconds: sum / weight, default_nanoseconds: Some(summary.usual) }
        });
        (times.mean, objective::slowness(kind_count, kinds))
    }
}

pub(super) struct KindTimes {
    /// The weight of each kind, and the sum of its weighted times.
    kinds: [[f32; 2]; MAX_QUERIES],
    mean: f64,
}

fn measure_lifts(query: &mut SampledQuery<'_>, lifts: &mut [f32]) {
    let width = query.extents.len();
    for a in bits::ones(query.columns) {
        for b in bits::ones(query.columns & bits::low(a as u32)) {
            query.restart();
            let independent = query.join(a) * query.extents[b].share;
            let lift = (query.join(b) / independent.max(f64::MIN_POSITIVE)).min(1e30) as f32;
            (lifts[a * width + b], lifts[b * width + a]) = (lift, lift);
        }
    }
}

/// A query in which each column depends on one other at most.
struct Paired<'a> {
    summary: &'a Summary,
    extents: &'a [ColumnExtent],
    lifts: &'a [f32],
    joined: u64,
    joint: f64,
}

impl Selection for Paired<'_> {
    fn columns(&self) -> u64 {
        self.summary.columns
    }

    fn extent(&self, column: usize) -> &ColumnExtent {
        &self.extents[column]
    }

    fn share(&self) -> f64 {
        self.summary.share
    }

    fn join(&mut self, column: usize) -> f64 {
        let lifts = &self.lifts[column * self.extents.len()..];
        let (least, most) = bits::ones(self.joined)
            .fold((1.0_f32, 1.0_f32), |(least, most), c| (least.min(lifts[c]), most.max(lifts[c])));
        let lift = f64::from(if least * most < 1.0 { least } else { most });
        self.joined |= 1 << column;
        let joint = self.extents[column].share * (self.joint * lift).min(1.0);
        self.joint = joint.min(self.joint).max(self.summary.share);
        self.joint
    }
}
