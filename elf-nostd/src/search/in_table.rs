//! The windows that only a table makes: with deleted rows, look-ups or a restriction to some ids.

use core::ops::Range;

use super::part::SearchPart;
use super::stream::Stream;
use super::top::page::{After, page, page_words};
use super::view::{Query, View};
use super::{Cursor, Restriction, Window, union};
use crate::image::{Image, Lookups, PositionMap};
use crate::kernel::{Batch, Filters};
use crate::{Error, Sort};

/// What a table adds to the windows of a query, for one of its images.
#[derive(Clone, Copy, Default)]
pub(crate) struct Surroundings<'a> {
    /// One bit for each position of a deleted row, or nothing if there is none.
    pub deleted: &'a [u64],
    pub lookups: Lookups<'a>,
    pub restriction: Option<Restriction<'a>>,
}

impl<'a> Window<'a> {
    /// Like [`of_union`](Self::of_union), in these `surroundings`. A union of one window becomes
    /// that window, which is quicker to start.
    #[inline(always)]
    pub(crate) fn in_table(
        view: View<'a>,
        windows: &'a [u64],
        surroundings: Surroundings<'a>,
    ) -> Self {
        let Surroundings { deleted, lookups, restriction } = surroundings;
        let mut query = Query { deleted, lookups, restriction, ..Self::empty(view).query };
        let mut rest = windows;
        match union::take_window(&mut rest, view.image.codecs.len()) {
            Some(only) if rest.is_empty() => query.set_filters(only),
            _ => query.union = windows,
        }
        let needs_steps = !query.union.is_empty() || query.excludes_rows();
        Self { query, union_steps: needs_steps.then_some(&union::STEPS) }
    }

    /// The same rows as [`in_table`](Self::in_table) gives for the image of all columns, but found
    /// by testing each id of `restriction`. `map` has the positions of that image, and is all that
    /// the search has of look-ups.
    pub(crate) fn by_ids(
        view: View<'a>,
        windows: &'a [u64],
        deleted: &'a [u64],
        map: PositionMap<'a>,
        restriction: Restriction<'a>,
    ) -> Self {
        let query = Query {
            union: windows,
            deleted,
            lookups: Lookups { map, ..Lookups::default() },
            restriction: Some(restriction),
            ..Self::empty(view).query
        };
        Self { query, union_steps: Some(&union::LISTED_STEPS) }
    }

    /// A window without matches, through which any rows of `image` can be read.
    pub(crate) fn for_reading(image: Image<'a>) -> Self {
        Self::empty(View::new(image))
    }

    /// Like [`part`](Self::part), for numbers that have been checked.
    #[inline]
    pub(crate) fn narrow_to_part(&mut self, part: usize, parts: usize) {
        let query = &mut self.query;
        query.part = SearchPart::new(part, parts, query.view.image.rows);
        // A search that starts from ids walks no tree, so it is the ids that are shared out.
        if let Some(restriction) = &mut query.restriction {
            let Range { start, end } = query.part.slice(restriction.start..restriction.end);
            restriction.start = start;
            restriction.end = end;
        }
    }

    /// Runs the search, and hands each batch of matches to `visit`. If that is inlined, it is compiled
    /// for the kernel's instruction set.
    #[inline]
    pub(crate) fn for_each_batch(
        &self,
        mut visit: impl FnMut(&Batch) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut stream = self.stream();
        while stream.next_batch() {
            self.query.view.routines.run(
                #[inline(always)]
                || visit(&stream.batch),
            )?;
            stream.batch.clear();
        }
        Ok(())
    }

    /// The search of a single window in its own image alone, which finds the rows to be looked up.
    pub(crate) fn before_lookups(&self) -> Self {
        Self { query: Query { looked_up: 0, ..self.query }, ..*self }
    }

    /// The scratch that [`page_positions`](Self::page_positions) needs.
    pub(crate) fn page_words(&self, sorts: &[Sort], k: usize) -> usize {
        page_words(self.image(), sorts, k)
    }

    /// The positions of the rows of a [`page`], sorted.
    pub(crate) fn page_positions<'s>(
        &self,
        sorts: &[Sort],
        after: Option<After<'_>>,
        k: usize,
        scratch: &'s mut [u64],
    ) -> Result<&'s [u32], Error> {
        page(&self.query, self.union_steps, sorts, after, k, scratch)
    }

    /// Turns `positions` of the searched image into those of the image of all columns, if the
    /// searched image lacks a column. Returns the view that they then belong to.
    pub(crate) fn move_to_main(&self, positions: &mut [u32]) -> View<'a> {
        let Query { view, lookups, .. } = self.query;
        let Some(main) = lookups.main().filter(|_| lookups.lacking != 0) else { return view };
        let ids = view.image.ids.as_flattened();
        for position in positions {
            *position = lookups.map.position(&main, ids[*position as usize]);
        }
        View::new(main)
    }

    /// A cursor without rows, for [`restart`](Self::restart).
    #[inline(always)]
    pub(crate) fn ended_cursor() -> Cursor<'a> {
        let view = View::new(Image::empty());
        Cursor { stream: Stream::ended(&Self::new(view, Filters::default()).query) }
    }

    /// Makes a `cursor` that is over into this window's, in place.
    #[inline]
    pub(crate) fn restart(&self, cursor: &mut Cursor<'a>) {
        cursor.stream.restart(&self.query, self.union_steps);
    }
}
