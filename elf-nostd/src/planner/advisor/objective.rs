//! What the advisor minimises, whether it chooses one shape or a set of orders.
//!
//! A workload has `n` kinds of query. Kind `k` has the share `w_k` of the weight, and its queries
//! take `t_k` nanoseconds on average. The *slowness* of a choice is
//!
//! ```text
//! slowness = (ln(1 + Σ w_k t_k) + Σ v_k (ln(1 + t_k) + penalty_k)) / 2
//!
//! v_k       = EQUAL_SHARE / n + (1 - EQUAL_SHARE) w_k
//! penalty_k = SLOWDOWN_PENALTY max(0, ln((1 + t_k) / (1 + d_k)))
//! ```
//!
//! The first term is the logarithm of the weighted arithmetic mean of the times. Alone, it would
//! make a quick kind many times slower to save a little on a slow one. The second is the logarithm
//! of their weighted geometric mean, to which halving a quick kind is worth as much as halving a
//! slow one. The penalty applies only where the kind's time `d_k` in the default shape is given.
//!
//! Both terms are logarithms, so a slowness that is lower by 0.01 means about 1% less time. The
//! nanosecond that is added to each time keeps the logarithm of a time of 0 finite.

use libm::log;

/// The part of the geometric mean's weight that the kinds share equally, so that a rare kind is
/// not given up altogether.
const EQUAL_SHARE: f64 = 0.1;

/// Time beyond that in the default shape counts this many times more. A user who asks for advice
/// minds a loss more than a smaller gain.
const SLOWDOWN_PENALTY: f64 = 3.0;

/// Each percent that an image grows by must save this many percent of the time.
const SIZE_PRICE: f64 = 0.1;

/// How one kind of query fares under the choice that is being rated.
#[derive(Clone, Copy)]
pub(super) struct KindTime {
    /// The kind's share of the workload, `w_k`. The shares of all kinds add up to 1.
    pub weight: f64,
    /// The mean time of its queries, `t_k`.
    pub nanoseconds: f64,
    /// Their mean time in the default shape, `d_k`, if being slower than that is to be penalised.
    pub default_nanoseconds: Option<f64>,
}

impl KindTime {
    /// `penalty_k` in the equation above.
    fn penalty(&self) -> f64 {
        match self.default_nanoseconds {
            Some(default) if self.nanoseconds > default => {
                SLOWDOWN_PENALTY * log((1.0 + self.nanoseconds) / (1.0 + default))
            }
            _ => 0.0,
        }
    }
}

/// The slowness of a workload of `kind_count` kinds, each of which `kinds` yields once. Lower is
/// better.
pub(super) fn slowness(kind_count: usize, kinds: impl Iterator<Item = KindTime>) -> f64 {
    let mut arithmetic_mean = 0.0;
    let mut log_geometric_mean = 0.0;
    for kind in kinds {
        arithmetic_mean += kind.weight * kind.nanoseconds;
        let log_time = log(1.0 + kind.nanoseconds) + kind.penalty();
        log_geometric_mean += smoothed_weight(kind.weight, kind_count) * log_time;
    }
    f64::midpoint(log(1.0 + arithmetic_mean), log_geometric_mean)
}

/// `v_k` in the equation above: the `weight` of one of `kind_count` kinds, moved a little towards
/// an equal share. These add up to 1, as the weights do.
pub(super) fn smoothed_weight(weight: f64, kind_count: usize) -> f64 {
    EQUAL_SHARE / kind_count as f64 + (1.0 - EQUAL_SHARE) * weight
}

/// What an image of `bytes` adds to the slowness of its shape.
pub(super) fn size_price(bytes: u64) -> f64 {
    SIZE_PRICE * log(bytes as f64)
}
