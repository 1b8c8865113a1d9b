//! What a search runs on: an image as this CPU reads it, and a query in its codes.

use super::part::Part;
use crate::image::Image;
use crate::kernel::{Filters, Kernel, Prefetch, Routines};

/// An image, and how this CPU reads it.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub image: Image<'a>,
    pub routines: &'static Routines,
    pub prefetch: Prefetch,
}

impl<'a> View<'a> {
    #[inline(always)]
    pub fn new(image: Image<'a>) -> Self {
        Self { image, routines: Routines::best(), prefetch: Self::prefetch_for(image.words) }
    }

    /// How to fetch ahead in an image, or in several that are searched in turn.
    #[inline]
    pub fn prefetch_for(words: &[u64]) -> Prefetch {
        Prefetch::for_image(size_of_val(words), Kernel::Avx512.is_available())
    }
}

/// One search of a view.
#[derive(Clone, Copy)]
pub(super) struct Query<'a> {
    pub view: View<'a>,
    pub filters: Filters<'a>,
    pub part: Part,
    pub cutoffs: bool,
    /// All the windows of a union, of which `filters` is one.
    pub union: &'a [u64],
    /// One bit for each position whose row is left out, or nothing.
    pub deleted: &'a [u64],
}
