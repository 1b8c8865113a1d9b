//! An image that could become an order, as plain data that can lie in the caller's scratch.

use bytemuck::{Pod, Zeroable};

use super::kinds::{KindSet, MAX_KINDS};
use super::set::SetOf;
use crate::planner::advisor::draft::MAX_DEPTH;
use crate::{Level, Shape};

/// The most candidates that are kept, which is what a [`CandidateSet`] can hold. That is one for
/// each kind, and at least as many again for kinds to share.
pub(super) const MAX_CANDIDATES: usize = 64;

/// A set of candidates, by their places in the pool.
pub(super) type CandidateSet = SetOf<Candidate>;

/// For each kind, the mean nanoseconds of its queries on one image, or [`UNUSABLE`].
pub(super) type TimeByKind = [f64; MAX_KINDS];

/// The time of a kind that must not be routed to an image. Every other time is finite.
pub(super) const UNUSABLE: f64 = f64::INFINITY;

/// An image that could become an order, and what is predicted of it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Candidate {
    /// The kinds for which its shape was chosen. Other kinds may be able to use it too.
    pub made_for: KindSet,
    /// The set of columns that it holds: all that those kinds filter or read.
    pub columns: u64,
    /// The size of the image.
    pub bytes: u64,
    /// A kind's time is [`UNUSABLE`] if the image lacks one of its columns, or if it or another
    /// kind with the same filtered columns would be no faster here than on the main image.
    pub times: TimeByKind,
    /// The candidates with which it has been tried as a pair. A pair whose shared image does not
    /// fit the budget leaves no other trace, and would be tried again and again.
    pub paired_with: CandidateSet,
    pub shape: CandidateShape,
}

impl Candidate {
    /// Whether queries of `kind` may be routed to this image.
    pub fn is_usable_by(&self, kind: usize) -> bool {
        self.times[kind] != UNUSABLE
    }
}

/// A [`Shape`] as plain data.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct CandidateShape {
    /// The first `depth` of these are in use.
    levels: [CandidateLevel; MAX_DEPTH],
    depth: u32,
    leaf_size: u32,
}

/// A [`Level`] as plain data.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct CandidateLevel {
    column: u32,
    grain: u32,
}

impl CandidateShape {
    pub fn new(shape: &Shape) -> Self {
        debug_assert!(shape.levels().len() <= MAX_DEPTH, "no advice is deeper");
        let mut levels = [CandidateLevel::zeroed(); MAX_DEPTH];
        for (slot, level) in levels.iter_mut().zip(shape.levels()) {
            *slot = CandidateLevel { column: level.column as u32, grain: level.grain };
        }
        Self { levels, depth: shape.levels().len() as u32, leaf_size: shape.leaf_size() }
    }

    pub fn to_shape(self) -> Shape {
        let used = &self.levels[..self.depth as usize];
        let levels = used.iter().map(|level| Level::new(level.column as usize, level.grain));
        Shape::of(levels, self.leaf_size)
    }
}
