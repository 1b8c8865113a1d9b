//! The parts of a merge.

use core::borrow::Borrow;
use core::marker::PhantomData;

use bytemuck::{Pod, Zeroable};

use crate::planner::statistics::{Histogram, Statistics};

/// The statistics of all parts, whatever holds them.
pub trait Whole {
    fn len(&self) -> usize;
    fn part(&self, part: usize) -> &Statistics<'_>;
}

impl<'p, P: Borrow<Statistics<'p>>> Whole for (&[P], PhantomData<Statistics<'p>>) {
    fn len(&self) -> usize {
        self.0.len()
    }

    fn part(&self, part: usize) -> &Statistics<'_> {
        self.0[part].borrow()
    }
}

impl dyn Whole + '_ {
    pub fn iter(&self) -> impl Iterator<Item = &Statistics<'_>> + Clone {
        (0..self.len()).map(|part| self.part(part))
    }
}

/// A step of one part.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Origin {
    pub part: u32,
    pub number: u32,
}

/// The histogram of the rows that were counted.
pub fn histogram<'a>(part: &Statistics<'a>, column: usize) -> Histogram<'a> {
    Histogram::new(part.stored.parts(column), 0.0)
}
