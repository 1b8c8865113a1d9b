//! What a search runs on: an image as this CPU reads it, and a query in its codes.

use super::id_set::Restriction;
use super::part::SearchPart;
use crate::image::{Image, Lookups};
use crate::kernel::{Filters, Kernel, Prefetch, Routines};

/// An image, and how this CPU reads it.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub image: Image<'a>,
    /// The kernel that filters and reads its rows.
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

/// All that defines one search of a view.
#[derive(Clone, Copy)]
pub(super) struct Query<'a> {
    pub view: View<'a>,
    /// The filters of the window that is being searched.
    pub filters: Filters<'a>,
    /// The share of the search that is this one's, if it is split.
    pub part: SearchPart,
    /// Whether the walk stops where no deeper level could decide a column. Without cutoffs it
    /// visits every node in the window, as the published Elf does.
    pub cutoffs: bool,
    /// The words of all the windows of a [union](super::union). It is empty for a single window.
    pub union: &'a [u64],
    /// One bit for each position of the tree order, set if its row is deleted. It is empty if none
    /// is.
    pub deleted: &'a [u64],
    /// The columns that the image lacks, and where to find them.
    pub lookups: Lookups<'a>,
    /// Those of them that the current window filters. They are not among `filters.columns`, so the
    /// walk and the kernel take no notice of them.
    pub looked_up: u64,
    /// The ids that a matching row must have one of.
    pub restriction: Option<Restriction<'a>>,
}

impl<'a> Query<'a> {
    /// Turns to the window of `filters`.
    #[inline(always)]
    pub fn set_filters(&mut self, filters: Filters<'a>) {
        self.looked_up = filters.columns & self.lookups.lacking;
        self.filters = Filters { columns: filters.columns & !self.looked_up, ..filters };
    }

    /// Whether a row that the walk and the kernel let through may yet be no match.
    #[inline(always)]
    pub fn excludes_rows(&self) -> bool {
        !self.deleted.is_empty() || self.looked_up != 0 || self.restriction.is_some()
    }
}
