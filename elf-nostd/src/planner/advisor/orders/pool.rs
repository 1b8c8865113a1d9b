//! The candidates that have been found, and what any choice among them would be worth.
//!
//! A choice is rated by the routes that a table would really follow. Those go by the filtered
//! columns first, so a kind does not always get the member that is the fastest for it:
//!
//! ```text
//! serving(filtered) = for each kind that filters just these columns, its fastest member
//! route(kind)       = of serving(kind.filtered), the narrowest that holds kind.read
//! time(kind)        = its time on route(kind), or on the main image if there is none
//! ```
//!
//! [`CandidatePool::orders`] writes the same rule down as [`Orders`].

use arrayvec::ArrayVec;

use super::candidate::{Candidate, CandidateSet, MAX_CANDIDATES, TimeByKind};
use super::kinds::{QueryKind, UsedColumns};
use super::routes::{MAX_ORDERS, Order, Orders, Route};
use crate::planner::advisor::objective::{self, KindTime};

/// The candidates for one workload. A candidate is known by its place here, and is never removed.
pub(super) struct CandidatePool<'s> {
    /// The kinds of the workload. A kind is known by its place in this list.
    pub kinds: &'s [QueryKind],
    /// The time of each kind on the main image.
    main_times: &'s TimeByKind,
    /// The budget for all members of a choice together.
    max_bytes: u64,
    /// Room for [`MAX_CANDIDATES`], of which the first `len` have been found.
    slots: &'s mut [Candidate],
    len: usize,
}

impl<'s> CandidatePool<'s> {
    pub fn new(
        kinds: &'s [QueryKind],
        main_times: &'s TimeByKind,
        max_bytes: u64,
        slots: &'s mut [Candidate],
    ) -> Self {
        debug_assert_eq!(slots.len(), MAX_CANDIDATES);
        Self { kinds, main_times, max_bytes, slots, len: 0 }
    }

    pub fn candidates(&self) -> &[Candidate] {
        &self.slots[..self.len]
    }

    /// How many more candidates can be added.
    pub fn free_slots(&self) -> usize {
        MAX_CANDIDATES - self.len
    }

    pub fn add(&mut self, candidate: Candidate) {
        debug_assert!(self.free_slots() > 0);
        self.slots[self.len] = candidate;
        self.len += 1;
    }

    /// Notes that candidates `a` and `b` have been tried as a pair.
    pub fn mark_paired(&mut self, a: usize, b: usize) {
        self.slots[a].paired_with = self.slots[a].paired_with.with(b);
        self.slots[b].paired_with = self.slots[b].paired_with.with(a);
    }

    /// The bytes by which `choice` exceeds the budget, or 0.
    pub fn excess_bytes(&self, choice: CandidateSet) -> u64 {
        let sizes = choice.iter().map(|member| self.slots[member].bytes);
        sizes.fold(0, u64::saturating_add).saturating_sub(self.max_bytes)
    }

    /// Whether `choice` is within the limits on the number of orders and on their bytes.
    pub fn fits(&self, choice: CandidateSet) -> bool {
        choice.len() <= MAX_ORDERS && self.excess_bytes(choice) == 0
    }

    /// The [objective] for `choice`. Lower is better.
    pub fn slowness(&self, choice: CandidateSet) -> f64 {
        let times = (0..self.kinds.len()).map(|kind| KindTime {
            weight: self.kinds[kind].weight,
            nanoseconds: self.time(choice, kind),
            // No kind is routed to an image that slows it, so there is nothing to penalise.
            default_nanoseconds: None,
        });
        objective::slowness(self.kinds.len(), times)
    }

    /// How many times as long the kinds that `choice` routes to `member` would take under the
    /// choice `alternative`, by the weighted sums of their times. It is 0 if there are no such
    /// kinds.
    pub fn gain(&self, choice: CandidateSet, member: usize, alternative: CandidateSet) -> f64 {
        debug_assert!(choice.contains(member));
        let candidate = &self.slots[member];
        let mut time_with = 0.0;
        let mut time_without = 0.0;
        for kind in 0..self.kinds.len() {
            // The second test implies the first, which is much quicker.
            if candidate.is_usable_by(kind) && self.route(choice, kind) == Some(member) {
                let weight = objective::smoothed_weight(self.kinds[kind].weight, self.kinds.len());
                time_with += weight * candidate.times[kind];
                time_without += weight * self.time(alternative, kind);
            }
        }
        time_without / time_with.max(f64::MIN_POSITIVE)
    }

    /// The time of `kind` on the image to which `choice` routes it.
    fn time(&self, choice: CandidateSet, kind: usize) -> f64 {
        match self.route(choice, kind) {
            Some(member) => self.slots[member].times[kind],
            None => self.main_times[kind],
        }
    }

    /// The member of `choice` that [`Orders::route`] would give `kind`, or `None` for the main
    /// image.
    pub fn route(&self, choice: CandidateSet, kind: usize) -> Option<usize> {
        let UsedColumns { filtered, read } = self.kinds[kind].columns;
        let holds_read = |&member: &usize| read & !self.slots[member].columns == 0;
        let serving = self.serving(choice, filtered);
        serving.iter().filter(holds_read).min_by_key(|&member| self.rank(member))
    }

    /// The members of `choice` that are the fastest for some kind that filters the set `filtered`.
    fn serving(&self, choice: CandidateSet, filtered: u64) -> CandidateSet {
        (0..self.kinds.len())
            .filter(|&kind| self.kinds[kind].columns.filtered == filtered)
            .filter_map(|kind| self.fastest(choice, kind))
            .collect()
    }

    /// The member of `choice` on which `kind` is the fastest, if it can use any.
    fn fastest(&self, choice: CandidateSet, kind: usize) -> Option<usize> {
        let usable = choice.iter().filter(|&member| self.slots[member].is_usable_by(kind));
        argmin(usable, |member| self.slots[member].times[kind])
    }

    /// The key by which orders are sorted: fewer columns first, then the one that was found first.
    ///
    /// A query takes the first serving order that holds what it reads. If a wide order came first,
    /// it would catch the queries for which a narrow one was made.
    fn rank(&self, candidate: usize) -> impl Ord + use<> {
        (self.slots[candidate].columns.count_ones(), candidate)
    }

    /// The advice to build the members of `choice`, with the routes to them.
    pub fn orders(&self, choice: CandidateSet) -> Orders {
        debug_assert!(self.fits(choice));
        let mut members: ArrayVec<usize, MAX_ORDERS> = choice.iter().collect();
        members.sort_unstable_by_key(|&member| self.rank(member));

        let mut advice = Orders::default();
        for &member in &members {
            let candidate = &self.slots[member];
            advice.orders.push(Order {
                columns: candidate.columns,
                shape: candidate.shape.to_shape(),
                image_bytes: candidate.bytes,
                gain: self.gain(choice, member, CandidateSet::EMPTY),
            });
        }
        for kind in self.kinds {
            let filtered = kind.columns.filtered;
            let serving = order_bits(self.serving(choice, filtered), &members);
            let has_route = advice.serving(filtered) != 0;
            if serving != 0 && !has_route {
                advice.routes.push(Route { filtered, serving });
            }
        }
        advice
    }
}

/// The `candidates` as a set of orders, given that candidate `members[i]` has become order `i`.
fn order_bits(candidates: CandidateSet, members: &[usize]) -> u8 {
    let mut orders = 0;
    for (order, &member) in members.iter().enumerate() {
        if candidates.contains(member) {
            orders |= 1 << order;
        }
    }
    orders
}

/// The first of `items` with the least `cost`, which is computed once for each.
pub(super) fn argmin<T: Copy>(
    items: impl Iterator<Item = T>,
    cost: impl Fn(T) -> f64,
) -> Option<T> {
    let with_costs = items.map(|item| (item, cost(item)));
    let (item, _) = with_costs.min_by(|(_, a), (_, b)| a.total_cmp(b))?;
    Some(item)
}
