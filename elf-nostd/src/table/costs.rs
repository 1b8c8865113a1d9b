//! The costs by which a table predicts time, in the two forms that it needs.

use allocator_api2::alloc::Allocator;

use super::shared::Shared;
use crate::Error;
use crate::planner::router::rates::{RateCard, Rates};
use crate::planner::{Costs, Work};

#[derive(Clone)]
pub(super) struct TableCosts<A: Allocator> {
    /// The host's costs, or `None` for the default ones.
    given: Option<Shared<Costs, A>>,
    /// What the router needs of them for each query.
    card: RateCard,
}

impl<A: Allocator + Clone> TableCosts<A> {
    pub fn by_default() -> Self {
        Self { given: None, card: RateCard::new(&with_wide_ids(Costs::default())) }
    }

    pub fn new(costs: &Costs, allocator: &A) -> Result<Self, Error> {
        costs.check()?;
        let card = RateCard::new(&with_wide_ids(*costs));
        Ok(Self { given: Some(Shared::new(*costs, allocator)?), card })
    }

    /// The costs of a search in a table.
    pub fn of_search(&self) -> Costs {
        with_wide_ids(self.given.as_deref().copied().unwrap_or_default())
    }

    /// The router's rates among images of this many `bytes` in all.
    #[inline]
    pub fn rates(&self, bytes: u64) -> Rates {
        self.card.rates(bytes)
    }
}

/// Costs are for ids of 32 bits, and a table's have 64. Writing their upper halves is like one more
/// copy.
fn with_wide_ids(mut costs: Costs) -> Costs {
    let widening = costs.cached[Work::Copy as usize];
    for rates in [&mut costs.cached, &mut costs.uncached] {
        rates[Work::Copy as usize] += widening;
        rates[Work::Pick as usize] += widening;
    }
    costs
}
