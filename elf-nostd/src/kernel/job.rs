//! What a kernel needs to know of a search.

use super::{Filters, Prefetch};
use crate::image::Image;

/// The inputs of a kernel, which stay the same from one batch to the next.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub image: &'a Image<'a>,
    /// The filters, in the codes of `image`.
    pub filters: &'a Filters<'a>,
    pub prefetch: Prefetch,
    /// Whether the ids of the matches will be read, and so are worth prefetching.
    pub lists_ids: bool,
}
