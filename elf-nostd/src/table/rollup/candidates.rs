//! The rollups that a workload suggests.
//!
//! Each kind of grouping suggests the rollup of just its keys and filtered columns. Two of those
//! suggest their union, which serves more kinds with more cells. Predicting a size takes a pass over
//! the sample, so only the suggestions that serve the most weight are looked at.

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;
use arrayvec::ArrayVec;

use super::cells::RollupLanes;
use super::plan::{MIN_ROWS_PER_CELL, RollupPlan};
use super::price::{GRAIN, KeptValues, RollupTree};
use super::size::RowSample;
use crate::image::Image;
use crate::index::fallible::reserve;
use crate::planner::router::facts::FilterFacts;
use crate::planner::router::rates::Rates;
use crate::search::group::limbs::Reach;
use crate::{By, Error, MAX_COLUMNS, MAX_KEYS};

/// The most kinds, and the most unions of two, whose size is predicted.
const MAX_KINDS: usize = 160;
const MAX_UNIONS: usize = 32;

/// A prediction errs, so a rollup is planned only if it is this much smaller than it has to be.
const SIZE_MARGIN: f64 = 1.2;

/// What an image takes for each entry of its lists, for each column, and for its headers.
const ENTRY_BYTES: f64 = 16.0;
const COLUMN_BYTES: f64 = 32.0;
const FIXED_BYTES: f64 = 512.0;

/// A query of the workload that groups its rows.
pub struct GroupedQuery {
    /// Its share of the whole workload.
    pub weight: f64,
    /// The smallest rollup that serves it.
    pub needs: RollupPlan,
    /// The set of the columns on which some row fails, and what it keeps of each.
    pub filtered: u64,
    pub filters: [FilterFacts; MAX_COLUMNS],
    /// The set of the columns that it reads, and how many keys and measures those make.
    pub read: u64,
    pub outputs: usize,
}

pub struct Candidate {
    pub plan: RollupPlan,
    /// In all segments.
    pub bytes: u64,
    /// That of the largest segment.
    tree: RollupTree,
    /// The number of values of each key.
    values: ArrayVec<f32, MAX_KEYS>,
}

/// Turns suggestions into candidates.
pub struct Suggester<'s, A: Allocator> {
    pub queries: &'s [GroupedQuery],
    /// The largest segment's image of all columns, and a sample of that.
    pub main: Image<'s>,
    pub sample: RowSample<'s, A>,
    /// The rows of each segment that can have a rollup.
    pub segment_rows: &'s [u32],
}

/// Some keys, and the weight of the queries that they serve.
struct Suggestion {
    plan: RollupPlan,
    weight: f64,
}

impl<A: Allocator + Clone> Suggester<'_, A> {
    pub fn candidates(&mut self, allocator: &A) -> Result<Vec<Candidate, A>, Error> {
        let mut kinds: Vec<Suggestion, A> = Vec::new_in(allocator.clone());
        reserve(&mut kinds, self.queries.len())?;
        for GroupedQuery { needs, weight, .. } in self.queries {
            match kinds.iter_mut().find(|kind| kind.plan.has_same_keys(needs)) {
                Some(kind) => kind.weight += weight,
                None => kinds.push(Suggestion { plan: needs.clone(), weight: *weight }),
            }
        }
        kinds.sort_unstable_by(|a, b| b.weight.total_cmp(&a.weight));

        let mut candidates = Vec::new_in(allocator.clone());
        reserve(&mut candidates, MAX_KINDS + MAX_UNIONS)?;
        // The keys that make too many cells, as do any that include them.
        let mut too_large: Vec<&RollupPlan, A> = Vec::new_in(allocator.clone());
        reserve(&mut too_large, MAX_KINDS)?;
        for Suggestion { plan, .. } in &kinds {
            if candidates.len() + too_large.len() < MAX_KINDS && !includes_any(plan, &too_large) {
                match self.candidate(plan)? {
                    Some(candidate) => candidates.push(candidate),
                    None => too_large.push(plan),
                }
            }
        }
        for Suggestion { plan, .. } in unions(&candidates, &kinds, &too_large, allocator)? {
            candidates.extend(self.candidate(&plan)?);
        }
        Ok(candidates)
    }

    /// The rollup with the keys of `plan` for all queries that those can serve, unless it has too
    /// many cells.
    fn candidate(&mut self, plan: &RollupPlan) -> Result<Option<Candidate>, Error> {
        let forecast = self.sample.forecast(&plan.keys)?;
        let pays = |rows: u32, cells: f64| cells * f64::from(MIN_ROWS_PER_CELL) <= rows.into();
        let cells = forecast.cells(self.main.rows);
        if !pays(self.main.rows, cells * SIZE_MARGIN) {
            return Ok(None);
        }
        let mut plan = plan.clone();
        for query in self.queries {
            if plan.has_keys(0, &query.needs.keys) {
                plan = plan.with_measures(&query.needs.measures).unwrap_or(plan);
            }
        }
        let values = self.sort_keys(&mut plan)?;

        let mut bytes = 0.0;
        let cell_bytes = self.cell_bytes(&plan)?;
        for &rows in self.segment_rows {
            let cells = forecast.cells(rows);
            if pays(rows, cells) {
                plan.predicted_cells += libm::round(cells) as u64;
                bytes +=
                    cells * cell_bytes + COLUMN_BYTES * self.main.codecs.len() as f64 + FIXED_BYTES;
            }
        }
        let prefixes = plan.keys.iter().zip(&values).scan(1.0, |combinations, (key, values)| {
            *combinations *= values;
            Some((key.column, *combinations))
        });
        let tree = RollupTree::new(cells as f32, prefixes);
        Ok(Some(Candidate { plan, bytes: bytes as u64, tree, values }))
    }

    /// Sorts the keys of `plan` for its queries, and returns the number of values of each.
    ///
    /// Below a key, a search goes on under each of its values that pass. So those keys come first of
    /// which the fewest do, in the geometric mean.
    fn sort_keys(&mut self, plan: &mut RollupPlan) -> Result<ArrayVec<f32, MAX_KEYS>, Error> {
        let mut rated = ArrayVec::<(f64, By, f32), MAX_KEYS>::new();
        for key in &plan.keys {
            let values = self.sample.values(key)?.max(1.0);
            let served = self.queries.iter().filter(|query| query.is_served_by(plan));
            let logarithms = served.map(|query| {
                let passing = values * query.kept(key.column, values).share;
                query.weight * f64::from(libm::logf(passing) / libm::logf(1.0 + values))
            });
            rated.push((logarithms.sum(), *key, values));
        }
        rated.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.column.cmp(&b.1.column)));
        plan.keys = rated.iter().map(|&(_, key, _)| key).collect();
        Ok(rated.iter().map(|&(_, _, values)| values).collect())
    }

    /// The bytes of one cell: its id, its codes, its share of the lists, and its lanes.
    fn cell_bytes(&self, plan: &RollupPlan) -> Result<f64, Error> {
        let code_bits: u32 = plan.keys.iter().map(|key| self.main.codecs[key.column].bits()).sum();
        let lanes = RollupLanes::new(&self.main, &plan.measures, Reach::Usual)?.len;
        let whole_bytes = size_of::<u32>() + code_bits.div_ceil(8) as usize + 8 * lanes;
        Ok(whole_bytes as f64 + ENTRY_BYTES / f64::from(GRAIN))
    }
}

/// The unions of two `candidates` that serve the most weight of `kinds`.
fn unions<A: Allocator + Clone>(
    candidates: &[Candidate],
    kinds: &[Suggestion],
    too_large: &[&RollupPlan],
    allocator: &A,
) -> Result<Vec<Suggestion, A>, Error> {
    let mut best: Vec<Suggestion, A> = Vec::new_in(allocator.clone());
    reserve(&mut best, MAX_UNIONS)?;
    for (index, first) in candidates.iter().enumerate() {
        for second in &candidates[..index] {
            // Cells multiply with each key that a rollup gains, so only a near union can pay.
            let is_new = |key: &&By| !first.plan.keys.contains(key);
            if second.plan.keys.iter().filter(is_new).count() != 1 {
                continue;
            }
            let Some(plan) = first.plan.with_keys(0, &second.plan.keys) else { continue };
            let mut known = candidates
                .iter()
                .map(|known| &known.plan)
                .chain(best.iter().map(|known| &known.plan));
            if includes_any(&plan, too_large) || known.any(|known| known.has_same_keys(&plan)) {
                continue;
            }
            let served =
                kinds.iter().take(MAX_KINDS).filter(|kind| plan.has_keys(0, &kind.plan.keys));
            let weight = served.map(|kind| kind.weight).sum();
            let rank = best.partition_point(|heavier| heavier.weight >= weight);
            if rank < MAX_UNIONS {
                best.truncate(MAX_UNIONS - 1);
                best.insert(rank, Suggestion { plan, weight });
            }
        }
    }
    Ok(best)
}

/// Whether `plan` has all keys of one of `others`.
fn includes_any(plan: &RollupPlan, others: &[&RollupPlan]) -> bool {
    others.iter().any(|other| plan.has_keys(0, &other.keys))
}

impl GroupedQuery {
    pub fn is_served_by(&self, plan: &RollupPlan) -> bool {
        plan.has_keys(0, &self.needs.keys) && plan.has_measures(&self.needs.measures)
    }

    /// What it keeps of a `column` of this many `values`.
    fn kept(&self, column: usize, values: f32) -> KeptValues {
        if self.filtered >> column & 1 == 0 {
            return KeptValues { share: 1.0, stretches: 1.0 };
        }
        let FilterFacts { share, value_share, stretches } = self.filters[column];
        let passing = (share / value_share.max(f32::MIN_POSITIVE)).clamp(1.0, values);
        KeptValues { share: passing / values, stretches }
    }
}

impl Candidate {
    /// The nanoseconds of `query` in the largest segment. They are infinite if it is not served.
    pub fn price(&self, query: &GroupedQuery, rates: &Rates) -> f32 {
        if !query.is_served_by(&self.plan) {
            return f32::INFINITY;
        }
        let kept = |column: usize| {
            let key = self.plan.keys.iter().position(|key| key.column == column);
            query.kept(column, key.map_or(1.0, |key| self.values[key]))
        };
        self.tree.price(query.filtered, kept, 1 + query.outputs, rates)
    }
}
