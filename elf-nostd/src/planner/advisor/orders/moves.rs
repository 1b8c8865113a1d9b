//! The three ways to get from one choice of candidates to the next: pruning, shrinking and
//! exchanging. Each is greedy, and uses only the candidates that the pool already has.

use super::candidate::CandidateSet;
use super::pool::{CandidatePool, argmin};

/// An order must make its queries this many times as fast as they are without it.
const MIN_GAIN: f64 = 1.2;

/// An exchange must lower the slowness by more than this, which is about that share of the time.
/// The slowness is never negative, so the exchanges come to an end.
const MIN_IMPROVEMENT: f64 = 0.002;

/// `choice` without the members that gain too little over the rest of it.
///
/// They go one at a time, the weakest first. Two similar members each gain little beside the other,
/// but one of them may gain much once the other is gone.
pub(super) fn prune(pool: &CandidatePool<'_>, mut choice: CandidateSet) -> CandidateSet {
    loop {
        let gain = |member: usize| pool.gain(choice, member, choice.without(member));
        match argmin(choice.iter(), gain) {
            Some(weakest) if gain(weakest) < MIN_GAIN => choice = choice.without(weakest),
            _ => return choice,
        }
    }
}

/// One step from a `choice` that does not fit towards one that does. The result has fewer members.
///
/// A step drops one member, or merges several into a candidate that was made for all their kinds.
/// The step with the least penalty is taken:
///
/// ```text
/// penalty = (slowness after - slowness before) / (excess bytes before - excess bytes after)
/// ```
///
/// Only bytes above the budget count, so a step earns nothing by freeing more than is needed. If
/// the bytes fit and the members are merely too many, the divisor is 1 for every step that keeps to
/// the budget.
pub(super) fn shrink(pool: &CandidatePool<'_>, choice: CandidateSet) -> CandidateSet {
    debug_assert!(!pool.fits(choice));
    let excess_before = pool.excess_bytes(choice);
    let slowness_before = pool.slowness(choice);
    let progress = |next: CandidateSet| match (excess_before, pool.excess_bytes(next)) {
        (0, 0) => 1,
        (before, after) => before.saturating_sub(after),
    };
    let penalty = |next| (pool.slowness(next) - slowness_before) / progress(next) as f64;

    let drops = choice.iter().map(|member| choice.without(member));
    let merges = (0..pool.candidates().len()).map(|shared| merge_into(pool, choice, shared));
    let steps = drops.chain(merges).filter(|&next| next.len() < choice.len() && progress(next) > 0);
    // Any drop makes progress, unless the sizes are so large that their sum saturates.
    argmin(steps, penalty).unwrap_or(CandidateSet::EMPTY)
}

/// `choice` with the candidate `shared` in place of each member whose kinds it was also made for.
fn merge_into(pool: &CandidatePool<'_>, choice: CandidateSet, shared: usize) -> CandidateSet {
    let candidates = pool.candidates();
    let covered = candidates[shared].made_for;
    let kept = choice.iter().filter(|&member| !candidates[member].made_for.is_subset(covered));
    kept.collect::<CandidateSet>().with(shared)
}

/// Makes the best exchange for as long as one is worth making, which is known as *hill climbing*.
///
/// Shrinking never takes a step back, and its last step may free far more bytes than it had to.
/// Exchanges put those bytes to use.
pub(super) fn improve(pool: &CandidatePool<'_>, mut choice: CandidateSet) -> CandidateSet {
    debug_assert!(pool.fits(choice));
    while let Some(next) = best_exchange(pool, choice)
        && pool.slowness(next) < pool.slowness(choice) - MIN_IMPROVEMENT
    {
        choice = next;
    }
    choice
}

/// The fastest choice that fits and has one candidate in place of up to two members of `choice`.
fn best_exchange(pool: &CandidatePool<'_>, choice: CandidateSet) -> Option<CandidateSet> {
    // Where `a` and `b` are the same, only one member goes.
    let pairs =
        choice.iter().flat_map(|a| choice.iter().filter(move |&b| b <= a).map(move |b| (a, b)));
    let reduced = pairs.map(|(a, b)| choice.without(a).without(b));
    let remainders = reduced.chain([choice]);

    let with_each_candidate =
        |remainder: CandidateSet| (0..pool.candidates().len()).map(move |new| remainder.with(new));
    let fitting = remainders.flat_map(with_each_candidate).filter(|&next| pool.fits(next));
    argmin(fitting.map(|next| prune(pool, next)), |next| pool.slowness(next))
}
