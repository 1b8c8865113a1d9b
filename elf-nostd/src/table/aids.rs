//! What a segment derives from its images: the map from ids to positions, and the router's guide.
//!
//! A tuned table builds both with each segment that has orders, counts them in its budget, and
//! saves them. Any other segment makes them when they are first needed, through a shared reference.
//! Threads that race for that each make their own and keep the first, so none waits for another's
//! work.

use allocator_api2::alloc::Allocator;
use arrayvec::ArrayVec;

use super::part::Part;
use super::segment::Segment;
use crate::Error;
use crate::image::PositionMap;
use crate::index::aligned::AlignedWords;
use crate::index::fallible::filled;
use crate::planner::Order;
use crate::planner::router::facts::MAX_IMAGES;
use crate::planner::router::guide::Guide;
use crate::planner::router::survey::{self, Surveyed};

/// What the router has to go by in one segment.
pub(super) struct RoutingAids<'s> {
    pub guide: Guide<'s>,
    /// The map of the image of all columns, if orders may look columns up.
    pub map: Option<PositionMap<'s>>,
}

impl<A: Allocator + Clone> Segment<'_, A> {
    /// Builds the guide to its images, which are the first and those of `orders`. If it
    /// `looks_up` columns, it builds the map too.
    pub fn add_aids(
        &mut self,
        orders: &[Order],
        looks_up: bool,
        allocator: &A,
    ) -> Result<(), Error> {
        self.guide = Some(Part::new(self.write_guide(orders, allocator)?, allocator)?);
        if !looks_up {
            self.map = None;
        } else if self.map.is_none() {
            let words = self.map_layout().write_sealed(&self.image(0)?, allocator)?;
            self.map = Some(Part::new(words, allocator)?);
        }
        Ok(())
    }

    /// The map of the image of all columns, if it has been made.
    #[inline]
    pub fn existing_map(&self) -> Option<PositionMap<'_>> {
        let words = match &self.map {
            Some(part) => part.words(),
            None => self.on_demand.map.get()?,
        };
        Some(self.map_layout().read(words))
    }

    /// The same, made now if need be. That takes a pass over the ids.
    #[inline]
    pub fn map(&self, allocator: &A) -> Result<PositionMap<'_>, Error> {
        if let Some(map) = self.existing_map() {
            return Ok(map);
        }
        let words = self.map_layout().write(&self.image(0)?, allocator)?;
        Ok(self.map_layout().read(self.on_demand.map.call_once(|| words)))
    }

    /// Makes the guide if that is missing, and likewise the map if it `needs_map`.
    #[inline]
    pub fn make_aids(&self, orders: &[Order], needs_map: bool, allocator: &A) -> Result<(), Error> {
        if needs_map {
            self.map(allocator)?;
        }
        if self.guide.is_none() && !self.on_demand.guide.is_completed() {
            let words = self.write_guide(orders, allocator)?;
            self.on_demand.guide.call_once(|| Some(words));
        }
        Ok(())
    }

    /// The guide, and the map if the tuning `looks_up` columns. They are made now if need be.
    ///
    /// If memory runs out for that, the segment does without them for good, so that not every query
    /// tries again.
    #[inline]
    pub fn routing(
        &self,
        orders: &[Order],
        looks_up: bool,
        allocator: &A,
    ) -> Option<RoutingAids<'_>> {
        if let Some(guide) = &self.guide {
            let map = self.map.as_ref().map(|map| self.map_layout().read(map.words()));
            return Some(RoutingAids { guide: Guide::reopen(guide.words())?, map });
        }
        let made = &self.on_demand.guide;
        if !made.is_completed() && self.make_aids(orders, looks_up, allocator).is_err() {
            made.call_once(|| None);
        }
        let guide = made.get()?;
        let map = self.existing_map().filter(|_| looks_up);
        Some(RoutingAids { guide: Guide::reopen(guide.as_ref()?)?, map })
    }

    #[inline(never)]
    fn write_guide(&self, orders: &[Order], allocator: &A) -> Result<AlignedWords<A>, Error> {
        let held = [u64::MAX].into_iter().chain(orders.iter().map(|order| order.columns));
        let mut images = ArrayVec::<_, MAX_IMAGES>::new();
        for (number, columns) in held.enumerate().take(self.images.len()) {
            images.push(Surveyed { columns, image: self.image(number)? });
        }
        let mut words = AlignedWords::zeroed(survey::guide_words(&images), allocator)?;
        let mut scratch = filled(survey::scratch_words(&images[0].image), 0, allocator)?;
        survey::write_guide(&images, &mut words, &mut scratch);
        Ok(words)
    }
}
