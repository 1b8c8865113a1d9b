//! Where a search reads a column: in the image that it searches, or by look-ups.

use core::ops::ControlFlow;

use super::view::{Query, View};
use crate::Error;
use crate::image::Codec;
use crate::image::coding::Coding;
use crate::kernel::{Batch, CHUNK, Chunk, Gather, Prefetch, prefetch_codes};

/// One column of a search.
#[derive(Clone, Copy)]
pub(super) struct ColumnSource<'a> {
    pub codec: &'a Codec,
    pub coding: Coding<'a>,
    /// Whether the searched image lacks it. The `codec` is then that of the image of all columns.
    pub is_looked_up: bool,
}

impl<'a> Query<'a> {
    /// Finds `column`.
    #[inline(always)]
    pub fn column(&self, column: usize) -> Result<ColumnSource<'a>, Error> {
        let is_looked_up = self.lookups.lacks(column);
        let (codec, coding) = match is_looked_up {
            true => self.lookups.main().ok_or(Error::CHANGED)?.column(column)?,
            false => self.view.image.column(column)?,
        };
        Ok(ColumnSource { codec, coding, is_looked_up })
    }

    /// How to fetch ahead in the image of all columns.
    #[inline]
    pub fn lookup_prefetch(&self) -> Prefetch {
        View::prefetch_for(self.lookups.main_words)
    }

    /// Starts to load what [`gather`](Self::gather) will read first of `column`.
    #[inline]
    pub fn prefetch(&self, column: usize, batch: &Batch) {
        let image = &self.view.image;
        if self.lookups.lacks(column) {
            batch.prefetch_ids(image, self.view.prefetch);
        } else if let Some(codec) = image.codecs.get(column) {
            prefetch_codes(image, codec, self.view.prefetch, batch);
        }
    }

    /// Fills `chunk` with the codes that the rows of `batch` have in `column`. They must all fit.
    #[inline(never)]
    pub fn gather_once(&self, column: usize, batch: &Batch, chunk: &mut Chunk) {
        let is_looked_up = self.lookups.lacks(column);
        // This fails only if a file has changed under an open table. Any codes will do then.
        let main = is_looked_up.then(|| self.lookups.main()).flatten();
        let gather = Gather {
            image: &self.view.image,
            codec: main.map_or(self.view.image.codecs, |main| main.codecs).get(column),
            lookups: is_looked_up.then(|| (&self.lookups, self.lookup_prefetch())),
            batch,
            limit: CHUNK,
            chunk,
        };
        self.view.routines.gather(gather, |_| ControlFlow::Break(()));
    }

    /// Hands the codes of the first `limit` rows of `batch` to `take` in chunks, until that breaks.
    /// Without a `source` it hands on their ids.
    #[inline(always)]
    pub fn gather(
        &self,
        source: Option<&ColumnSource<'_>>,
        batch: &Batch,
        limit: usize,
        chunk: &mut Chunk,
        take: impl FnMut(&mut Chunk) -> ControlFlow<()>,
    ) {
        let is_looked_up = source.is_some_and(|source| source.is_looked_up);
        let gather = Gather {
            image: &self.view.image,
            codec: source.map(|source| source.codec),
            lookups: is_looked_up.then(|| (&self.lookups, self.lookup_prefetch())),
            batch,
            limit,
            chunk,
        };
        self.view.routines.gather(gather, take);
    }
}
