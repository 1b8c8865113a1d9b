//! The rates of the few steps that a price has, from those of the estimator's many kinds of work.

use bytemuck::{Pod, Zeroable, cast};

use crate::planner::Costs;
use crate::search::work::Work;

const STEPS: usize = size_of::<Rates>() / size_of::<f32>();

/// The nanoseconds of each step, at one share of cache misses.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Rates {
    /// Starting a search, and waiting for its first rows.
    pub query: f32,
    /// Starting the kernel.
    pub start: f32,
    /// Visiting a list, halving its entries, and what that takes longer in a long list.
    pub list: f32,
    pub halving: f32,
    pub leap: f32,
    /// Turning to another stretch of the tree order.
    pub stretch: f32,
    /// Testing a block on one column, and what that takes longer soon after a turn.
    pub probe: f32,
    pub jump: f32,
    /// Turning to a block that has a match, to count it or to list its ids.
    pub counted_hit: f32,
    pub listed_hit: f32,
    /// Copying the id of a row in a run.
    pub copy: f32,
    /// Reading one byte of the codes of a block, and writing one value.
    pub gather: f32,
    pub decode: f32,
    /// Taking one row out of its block to be tested alone.
    pub row: f32,
    /// Reading one cache line for such a row, while many others are under way.
    pub line: f32,
}

impl Rates {
    /// From the `costs` of each kind of work.
    fn new(costs: &[f64; Costs::SLOTS]) -> Self {
        let rate = |kind: Work| costs[kind as usize] as f32;
        Self {
            query: rate(Work::Query),
            start: rate(Work::Start),
            list: rate(Work::List),
            halving: rate(Work::Halving),
            leap: rate(Work::Leap),
            stretch: rate(Work::Span) + rate(Work::Run),
            probe: rate(Work::Probe),
            jump: 2.0 * rate(Work::Jump),
            counted_hit: rate(Work::Tie) / 2.0,
            listed_hit: rate(Work::Hit) + 2.0 * rate(Work::Line),
            copy: rate(Work::Copy),
            gather: rate(Work::Gather),
            decode: rate(Work::Decode),
            row: rate(Work::Doubt),
            line: rate(Work::Line) + rate(Work::Jump),
        }
    }
}

/// The rates for images of any size.
#[derive(Clone, Copy)]
pub struct RateCard {
    cached: Rates,
    uncached: Rates,
    cache_bytes: f32,
}

impl RateCard {
    pub fn new(costs: &Costs) -> Self {
        Self {
            cached: Rates::new(&costs.cached),
            uncached: Rates::new(&costs.uncached),
            cache_bytes: costs.cache_bytes as f32,
        }
    }

    /// The rates among images of this many `bytes` in all. They compete for the cache, so each
    /// misses it as often as the others.
    #[inline]
    pub fn rates(&self, bytes: u64) -> Rates {
        let hit_rate = (self.cache_bytes / (bytes as f32 + 1.0)).min(1.0);
        let cached: [f32; STEPS] = cast(self.cached);
        let uncached: [f32; STEPS] = cast(self.uncached);
        let blend = |step: usize| hit_rate * cached[step] + (1.0 - hit_rate) * uncached[step];
        cast(core::array::from_fn::<f32, STEPS, _>(blend))
    }
}
