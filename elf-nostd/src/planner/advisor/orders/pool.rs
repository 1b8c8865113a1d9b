//! Choosing among images whose sizes and times are known. A set of them is a *plan*: one bit each.
//!
//! Each kind starts with an image of its own. While those are too large or too many, the step that
//! loses least for what it saves is taken: one is dropped, or several give way to one that they
//! share. Exchanges then use the room that the last step left.

use arrayvec::ArrayVec;
use bytemuck::{Pod, Zeroable};

use super::advice::{MAX_ORDERS, MAX_ROUTES, Order, Orders};
use super::kinds::Kind;
use crate::bits::{low, ones};
use crate::planner::advisor::draft::MAX_DEPTH;
use crate::planner::advisor::objective::{self, KindTime};
use crate::{Error, Level, Shape};

pub(super) const MAX_CANDIDATES: usize = 64;

/// An order must make its queries this many times faster than they are without it.
const LEAST_GAIN: f64 = 1.2;

/// An exchange must save this share of the time, which also ends them.
const LEAST_SAVING: f64 = 0.002;

/// Each step looks at up to this many more pairs that might share an image.
const PAIRS_PER_STEP: usize = 3;

/// The nanoseconds of a query of each kind.
pub(super) type Times = [f64; MAX_ROUTES];

/// An image that could be an order.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Candidate {
    /// The set of kinds that its shape is for.
    pub kinds: u64,
    pub columns: u64,
    pub bytes: u64,
    /// Infinite for a kind that must not take it.
    pub times: Times,
    /// The candidates that it has been paired with.
    pub paired: u64,
    /// A column and a grain each.
    pub levels: [[u32; 2]; MAX_DEPTH],
    pub depth: u32,
    pub leaf_size: u32,
}

/// What finds the best image for a set of kinds, if one fits the budget.
pub(super) type Find<'f> = &'f mut dyn FnMut(u64) -> Result<Option<Candidate>, Error>;

pub(super) struct Pool<'s> {
    pub kinds: &'s [Kind],
    /// On the image of all columns.
    pub default_times: Times,
    pub max_bytes: u64,
    pub candidates: &'s mut [Candidate],
    pub len: usize,
}

impl Pool<'_> {
    pub fn choose(&mut self, find: Find<'_>) -> Result<Orders, Error> {
        (0..self.kinds.len()).try_for_each(|kind| find(1 << kind).map(|found| self.add(found)))?;
        let own = low(self.len as u32);
        let mut plan = self.prune(own);
        while !self.fits(plan) {
            let room = (MAX_CANDIDATES - self.len).div_ceil(plan.count_ones() as usize);
            self.pair(plan, plan, room, find)?;
            plan = self.prune(self.shrink(plan));
        }
        plan = self.improve(plan);
        // A kind that is left without an order may yet join one.
        let is_left_out = |&image: &usize| {
            ones(self.candidates[image].kinds).all(|kind| self.route(plan, kind).is_none())
        };
        let left_out = ones(own).filter(is_left_out).fold(0, |set, image| set | 1 << image);
        self.pair(plan, left_out, MAX_CANDIDATES - self.len, find)?;
        Ok(self.orders(self.improve(plan)))
    }

    fn improve(&self, mut plan: u64) -> u64 {
        while let Some(better) = self.exchange(plan) {
            plan = better;
        }
        plan
    }

    /// Adds up to `room` images that each stand for one of `plan` and one of `others`.
    fn pair(&mut self, plan: u64, others: u64, room: usize, find: Find<'_>) -> Result<(), Error> {
        for _ in 0..room.min(PAIRS_PER_STEP) {
            if let Some(kinds) = self.next_pair(plan, others) {
                self.add(find(kinds)?);
            }
        }
        Ok(())
    }

    fn add(&mut self, found: Option<Candidate>) {
        if let Some(candidate) = found {
            (self.candidates[self.len], self.len) = (candidate, self.len + 1);
        }
    }

    /// The kinds of an image of `plan` and one of `others` that have not been tried together: those with most columns
    /// in common and least weight.
    fn next_pair(&mut self, plan: u64, others: u64) -> Option<u64> {
        let all = &*self.candidates;
        let pairs = ones(plan).flat_map(|a| ones(others & !all[a].paired).map(move |b| (a, b)));
        let is_new = |kinds: u64| all[..self.len].iter().all(|other| other.kinds != kinds);
        let pairs = pairs.filter(|&(a, b)| is_new(all[a].kinds | all[b].kinds));
        let (a, b) = least(pairs, |(a, b)| {
            let weight: f64 = ones(all[a].kinds | all[b].kinds).map(|k| self.kinds[k].weight).sum();
            let (a, b) = (all[a].columns, all[b].columns);
            weight * f64::from((a | b).count_ones()) / (0.5 + f64::from((a & b).count_ones()))
        })?;
        self.candidates[a].paired |= 1 << b;
        self.candidates[b].paired |= 1 << a;
        Some(self.candidates[a].kinds | self.candidates[b].kinds)
    }

    /// A plan of fewer images. Bytes that it saves beyond the budget do not count.
    fn shrink(&self, plan: u64) -> u64 {
        let excess = |plan: u64| self.bytes(plan).saturating_sub(self.max_bytes);
        let shared = (0..self.len).map(|new| {
            let is_kept =
                |&old: &usize| self.candidates[old].kinds & !self.candidates[new].kinds != 0;
            ones(plan).filter(is_kept).fold(1_u64 << new, |plan, old| plan | 1 << old)
        });
        let steps = ones(plan).map(|old| plan ^ 1 << old).chain(shared);
        let saved = |next: u64| match excess(plan) {
            0 => u64::from(excess(next) == 0),
            bytes => bytes.saturating_sub(excess(next)),
        };
        let steps = steps.filter(|&next| next.count_ones() < plan.count_ones() && saved(next) > 0);
        let now = self.slowness(plan);
        least(steps, |next| (self.slowness(next) - now) / saved(next) as f64).unwrap_or(0)
    }

    /// A faster plan that fits, with one other image in place of up to two.
    fn exchange(&self, plan: u64) -> Option<u64> {
        let old = || ones(plan).map(|old| 1_u64 << old).chain([0]);
        let kept = old().flat_map(|a| old().filter(move |&b| b <= a).map(move |b| plan & !(a | b)));
        let plans = kept.flat_map(|kept| (0..self.len).map(move |new| kept | 1 << new));
        let plans = plans.filter(|&next| self.fits(next)).map(|next| self.prune(next));
        least(plans, |next| self.slowness(next))
            .filter(|&next| self.slowness(next) < self.slowness(plan) - LEAST_SAVING)
    }

    /// `plan` without the images that gain too little.
    fn prune(&self, mut plan: u64) -> u64 {
        loop {
            let gain = |image: usize| self.gain(plan, image, plan ^ 1 << image);
            match least(ones(plan), gain).filter(|&image| gain(image) < LEAST_GAIN) {
                Some(image) => plan ^= 1 << image,
                None => return plan,
            }
        }
    }

    /// How many times as long the kinds that take `image` in `plan` take in `other`.
    fn gain(&self, plan: u64, image: usize, other: u64) -> f64 {
        let held = (0..self.kinds.len()).filter(|&k| self.candidates[image].times[k].is_finite());
        let own = held.filter(|&kind| self.route(plan, kind) == Some(image));
        let time =
            |plan| own.clone().map(|k| self.smoothed_weight(k) * self.time(plan, k)).sum::<f64>();
        time(other) / time(plan).max(f64::MIN_POSITIVE)
    }

    fn bytes(&self, plan: u64) -> u64 {
        ones(plan).fold(0, |sum, image| sum.saturating_add(self.candidates[image].bytes))
    }

    fn fits(&self, plan: u64) -> bool {
        plan.count_ones() as usize <= MAX_ORDERS && self.bytes(plan) <= self.max_bytes
    }

    fn slowness(&self, plan: u64) -> f64 {
        let kinds = self.kinds.iter().enumerate().map(|(kind, &Kind { weight, .. })| KindTime {
            weight,
            nanoseconds: self.time(plan, kind),
            default_nanoseconds: None,
        });
        objective::slowness(self.kinds.len(), kinds)
    }

    fn smoothed_weight(&self, kind: usize) -> f64 {
        objective::smoothed_weight(self.kinds[kind].weight, self.kinds.len())
    }

    fn time(&self, plan: u64, kind: usize) -> f64 {
        self.route(plan, kind).map_or(&self.default_times, |i| &self.candidates[i].times)[kind]
    }

    /// The images of `plan` that are the fastest for some kind on the columns `filtered`.
    fn serving(&self, plan: u64, filtered: u64) -> u64 {
        let kinds = (0..self.kinds.len()).filter(|&kind| self.kinds[kind].filtered == filtered);
        let fastest = kinds.filter_map(|kind| {
            let time = |image: usize| self.candidates[image].times[kind];
            least(ones(plan).filter(|&image| time(image).is_finite()), time)
        });
        fastest.fold(0, |set, image| set | 1 << image)
    }

    /// The image that [`Orders::route`] will give `kind`.
    fn route(&self, plan: u64, kind: usize) -> Option<usize> {
        let Kind { filtered, read, .. } = self.kinds[kind];
        let serving = ones(self.serving(plan, filtered));
        serving.filter(|&i| read & !self.candidates[i].columns == 0).min_by_key(|&i| self.rank(i))
    }

    /// Narrow orders come first, so that a query passes those that are for more reads than its own.
    fn rank(&self, image: usize) -> (u32, usize) {
        (self.candidates[image].columns.count_ones(), image)
    }

    fn orders(&self, plan: u64) -> Orders {
        let mut images: ArrayVec<usize, MAX_ORDERS> = ones(plan).collect();
        images.sort_unstable_by_key(|&image| self.rank(image));
        let orders = images.iter().map(|&image| {
            let Candidate { columns, bytes, levels, depth, leaf_size, .. } = self.candidates[image];
            let levels = levels[..depth as usize].iter();
            let levels = levels.map(|&[column, grain]| Level::new(column as usize, grain));
            let (shape, gain) = (Shape::of(levels, leaf_size), self.gain(plan, image, 0));
            Order { columns, shape, image_bytes: bytes, gain }
        });
        let mut advice = Orders { orders: orders.collect(), routes: ArrayVec::new() };
        for &Kind { filtered, .. } in self.kinds {
            let serving = self.serving(plan, filtered);
            if serving != 0 && advice.serving(filtered) == 0 {
                let set =
                    images.iter().rfold(0, |set, image| set << 1 | (serving >> image & 1) as u8);
                advice.routes.push((filtered, set));
            }
        }
        advice
    }
}

/// The first of `items` with the least `key`.
fn least<T: Copy>(items: impl Iterator<Item = T>, key: impl Fn(T) -> f64) -> Option<T> {
    items.map(|item| (item, key(item))).min_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0)
}
