//! What a kernel needs to know of a search.

use super::{Filters, Prefetch};
use crate::image::Image;

#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub image: &'a Image<'a>,
    pub filters: &'a Filters<'a>,
    pub prefetch: Prefetch,
    /// Whether the ids of the matches will be read.
    pub lists_ids: bool,
}
