//! The part of tuning that chooses and builds rollups.

use core::borrow::Borrow;

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use super::builder::MIN_ROWS_FOR_ORDERS;
use super::costs::TableCosts;
use super::rollup::RollupPlan;
use super::rollup::advice::{RollupAdvisor, Round};
use super::segment::{Segment, total_bytes};
use crate::index::fallible::{filled, reserve};
use crate::planner::advisor::orders::filtered;
use crate::planner::router::choose::Chooser;
use crate::planner::{Order, Request, Statistics};
use crate::{Error, Predicate};

pub(super) struct RollupTuner<A: Allocator> {
    /// `None` if no rollup could serve the workload.
    advisor: Option<RollupAdvisor<A>>,
    /// Those that the segments have been given.
    pub plans: Vec<RollupPlan, A>,
}

impl<A: Allocator + Clone> RollupTuner<A> {
    /// A tuner that builds nothing.
    pub fn idle(allocator: &A) -> Self {
        Self { advisor: None, plans: Vec::new_in(allocator.clone()) }
    }

    /// The tuner of `segments`, which have these `statistics`.
    pub fn new<'p, R>(
        workload: impl Iterator<Item = R> + Clone,
        statistics: &Statistics<'_>,
        segments: &[Segment<'_, A>],
        allocator: &A,
    ) -> Result<Self, Error>
    where
        R: Request<Predicates: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>>,
    {
        let mut tuner = Self::idle(allocator);
        if let Some(largest) = largest(segments) {
            let mut rows = filled(segments.len(), 0, allocator)?;
            rows.iter_mut().zip(segments).for_each(|(rows, segment)| *rows = segment.rows);
            rows.retain(|&rows| rows >= MIN_ROWS_FOR_ORDERS);
            tuner.advisor =
                RollupAdvisor::new(workload, statistics, largest.image(0)?, &rows, allocator)?;
        }
        Ok(tuner)
    }

    /// Gives `segments`, which have these `orders`, further rollups until they take `max_bytes`.
    pub fn add(
        &mut self,
        round: Round,
        segments: &mut [Segment<'_, A>],
        orders: &[Order],
        costs: &TableCosts<A>,
        max_bytes: u64,
    ) -> Result<(), Error> {
        let allocator = &self.plans.allocator().clone();
        let (Some(advisor), Some(largest)) = (&mut self.advisor, largest(segments)) else {
            return Ok(());
        };
        largest.make_aids(orders, false, allocator)?;
        let aids = largest.routing(orders, false, allocator).ok_or(Error::CHANGED)?;
        let rates = &costs.rates(aids.guide.header.image_bytes);
        let chooser = Chooser { guide: aids.guide, rates, can_look_up: aids.map.is_some() };
        let budget = max_bytes.saturating_sub(total_bytes(segments));
        for plan in advisor.choose(round, &chooser, budget)? {
            let number = self.plans.len();
            for segment in segments.iter_mut().filter(|segment| segment.rows >= MIN_ROWS_FOR_ORDERS)
            {
                segment.add_rollup(number, &plan, allocator)?;
            }
            // It may have turned out larger than predicted.
            let is_built = segments.iter().any(|segment| segment.rollup(number).is_some());
            if is_built && total_bytes(segments) <= max_bytes {
                reserve(&mut self.plans, 1)?;
                self.plans.push(plan);
            } else {
                segments.iter_mut().for_each(|segment| segment.drop_rollup(number));
            }
        }
        Ok(())
    }

    /// Whether one of the rollups so far serves a request. That takes it apart, so it is given twice.
    pub fn serves<'p, R>(&self, request: &R, copy: R) -> bool
    where
        R: Request<Predicates: IntoIterator<Item: Borrow<Predicate<'p>>>>,
    {
        let Some((by, measures)) = request.grouping() else { return false };
        let filtered = filtered(copy.split().1);
        self.plans.iter().any(|plan| plan.has_keys(filtered, by) && plan.has_measures(measures))
    }
}

/// The largest of `segments`, if that can have rollups.
fn largest<'s, 'a, A: Allocator>(segments: &'s [Segment<'a, A>]) -> Option<&'s Segment<'a, A>> {
    segments
        .iter()
        .max_by_key(|segment| segment.rows)
        .filter(|segment| segment.rows >= MIN_ROWS_FOR_ORDERS)
}
