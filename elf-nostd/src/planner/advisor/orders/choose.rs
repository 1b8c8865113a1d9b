//! The search for a choice of candidates: steps 2 to 4 of [the method](super).
//!
//! This file decides which candidates are worth finding. There are too many sets of kinds to try
//! them all, so a candidate for several kinds is only ever made from a promising pair of earlier
//! candidates. Databases call that *index merging*. Pairs of pairs lead to larger sets.

use super::candidate::{Candidate, CandidateSet};
use super::kinds::KindSet;
use super::moves::{improve, prune, shrink};
use super::pool::{CandidatePool, argmin};
use crate::Error;

/// The most pairs that are tried before one step of shrinking, or for the kinds that are left out.
const PAIRS_PER_STEP: usize = 3;

/// Finds the candidate for a set of kinds, or `None` if no image for them is within the budget.
/// It is `dyn` so that the search is compiled once, whatever the type of the caller's workload.
pub(super) type FindCandidate<'f> = dyn FnMut(KindSet) -> Result<Option<Candidate>, Error> + 'f;

/// Fills the empty `pool` by calling `find`, and returns the best choice that it sees to fit.
pub(super) fn choose(
    pool: &mut CandidatePool<'_>,
    find: &mut FindCandidate<'_>,
) -> Result<CandidateSet, Error> {
    // Step 2: a candidate for each kind.
    debug_assert!(pool.candidates().is_empty());
    for kind in 0..pool.kinds.len() {
        if let Some(candidate) = find(KindSet::only(kind))? {
            pool.add(candidate);
        }
    }
    let for_one_kind: CandidateSet = (0..pool.candidates().len()).collect();
    let mut choice = prune(pool, for_one_kind);

    // Step 3: shrinking. Each round takes at least one member away, and the empty choice fits.
    while !pool.fits(choice) {
        // As many rounds as there are members may follow, so each gets its part of the free slots.
        let max_pairs = pool.free_slots().div_ceil(choice.len());
        try_pairs(pool, choice, choice, max_pairs, find)?;
        choice = prune(pool, shrink(pool, choice));
    }

    // Step 4: exchanges. A kind that they leave without an order may yet share one with others.
    choice = improve(pool, choice);
    let left_out = for_one_kind.iter().filter(|&candidate| is_left_out(pool, choice, candidate));
    let left_out: CandidateSet = left_out.collect();
    try_pairs(pool, choice, left_out, pool.free_slots(), find)?;
    Ok(improve(pool, choice))
}

/// Whether `choice` leaves every kind that `candidate` was made for on the main image.
fn is_left_out(pool: &CandidatePool<'_>, choice: CandidateSet, candidate: usize) -> bool {
    let made_for = pool.candidates()[candidate].made_for;
    made_for.iter().all(|kind| pool.route(choice, kind).is_none())
}

/// Pairs members of `choice` with `partners`, and adds a candidate for the kinds of each pair to
/// the pool. It tries the most promising pairs, up to `max_pairs` and up to [`PAIRS_PER_STEP`].
fn try_pairs(
    pool: &mut CandidatePool<'_>,
    choice: CandidateSet,
    partners: CandidateSet,
    max_pairs: usize,
    find: &mut FindCandidate<'_>,
) -> Result<(), Error> {
    debug_assert!(max_pairs <= pool.free_slots());
    for _ in 0..max_pairs.min(PAIRS_PER_STEP) {
        let Some((a, b)) = best_untried_pair(pool, choice, partners) else { break };
        pool.mark_paired(a, b);
        if let Some(shared) = find(kinds_of_both(pool, a, b))? {
            pool.add(shared);
        }
    }
    Ok(())
}

/// The member of `choice` and the one of `partners` with the least [`sharing_cost`], among the
/// pairs that have not been tried and whose kinds have no candidate yet. The latter also keeps a
/// candidate from being paired with itself.
fn best_untried_pair(
    pool: &CandidatePool<'_>,
    choice: CandidateSet,
    partners: CandidateSet,
) -> Option<(usize, usize)> {
    let candidates = pool.candidates();
    let is_untried = |&(a, b): &(usize, usize)| {
        let kinds = kinds_of_both(pool, a, b);
        !candidates[a].paired_with.contains(b)
            && candidates.iter().all(|candidate| candidate.made_for != kinds)
    };
    let pairs = choice.iter().flat_map(|a| partners.iter().map(move |b| (a, b)));
    argmin(pairs.filter(is_untried), |(a, b)| sharing_cost(pool, a, b))
}

/// A guess at what the workload would lose if candidates `a` and `b` gave way to one image:
///
/// ```text
/// cost = weight of their kinds * columns in either / (columns in both + 1/2)
/// ```
///
/// That is the weight over the *Jaccard similarity* of their columns. Light kinds have little to
/// lose, and kinds on much the same columns are served by much the same shape. The half keeps the
/// cost finite for a pair without a common column.
fn sharing_cost(pool: &CandidatePool<'_>, a: usize, b: usize) -> f64 {
    let weight: f64 = kinds_of_both(pool, a, b).iter().map(|kind| pool.kinds[kind].weight).sum();
    let columns_a = pool.candidates()[a].columns;
    let columns_b = pool.candidates()[b].columns;
    let in_either = f64::from((columns_a | columns_b).count_ones());
    let in_both = f64::from((columns_a & columns_b).count_ones());
    weight * in_either / (in_both + 0.5)
}

/// The kinds that candidate `a` or candidate `b` was made for.
fn kinds_of_both(pool: &CandidatePool<'_>, a: usize, b: usize) -> KindSet {
    let candidates = pool.candidates();
    candidates[a].made_for.union(candidates[b].made_for)
}
