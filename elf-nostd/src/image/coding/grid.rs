//! Evenly spaced numbers: keys at a fixed step, or decimals.
//!
//! A grid is even in terms of *numbers*. Those are the [keys](crate::data::key) of its values,
//! except in a column of short decimals: 1.05 is then the key of the whole number 105, since the
//! keys of the floats themselves are not evenly spaced.

use super::Scheme;
use crate::ColumnType;
use crate::data::{Decimals, key};

/// The numbers `origin + i * step`, for each *place* `i` up to `last`.
#[derive(Clone, Copy)]
pub(crate) struct Grid {
    pub kind: ColumnType,
    /// How floats become whole numbers, or `None` if the numbers are plain keys.
    pub decimals: Option<Decimals>,
    pub origin: u64,
    /// 0 if the grid is empty.
    pub step: u64,
    pub last: u64,
}

impl Grid {
    /// The grid without any number.
    pub fn empty(kind: ColumnType) -> Self {
        Self { kind, decimals: None, origin: 0, step: 0, last: 0 }
    }

    /// `None` if the scheme's decimals do not suit `kind`.
    #[inline]
    pub fn new(kind: ColumnType, scheme: &Scheme) -> Option<Self> {
        let decimals = match scheme.decimal.checked_sub(1) {
            Some(places) => Some(Decimals::new(kind, places.into())?),
            None => None,
        };
        Some(Self { kind, decimals, origin: scheme.origin, step: scheme.step, last: scheme.last })
    }

    /// The first number whose value has at least this `exact` key.
    #[inline]
    pub fn first_from(&self, exact: u64) -> u64 {
        match self.decimals {
            Some(decimals) => decimals.first_from(exact),
            None => key::of_exact(self.kind, exact),
        }
    }

    /// The number whose value has this `exact` key, if there is one, on the grid or off it.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub fn number(&self, exact: u64) -> Option<u64> {
        let number = self.first_from(exact);
        // A float is that number's own if the next float lies past the number.
        let is_own = !self.kind.is_float() || self.first_from(exact.saturating_add(1)) > number;
        (is_own && self.decimals.is_none_or(|decimals| decimals.holds(number))).then_some(number)
    }

    /// How many of the grid's values are below this `exact` key.
    #[inline]
    pub fn below(&self, exact: u64) -> u64 {
        // How far the highest number below the key lies from the origin, unless it lies before it.
        let distance = self.first_from(exact).saturating_sub(self.origin).checked_sub(1);
        match (distance, self.step) {
            (None, _) | (_, 0) => 0,
            // This saves the division.
            (Some(distance), 1) => distance.min(self.last) + 1,
            (Some(distance), step) => (distance / step).min(self.last) + 1,
        }
    }

    /// Turns places on the grid into the bits of their values.
    #[inline(always)]
    pub(super) fn decode(&self, places: &mut [u64]) {
        let Self { kind, origin, step, .. } = *self;
        // For integers, the way from keys to bits is part of the origin.
        let origin = if kind.is_float() { origin } else { key::to_bits(kind, origin) };
        // Each case has a loop of its own, so that it vectorises.
        if step == 1 {
            for place in places.iter_mut() {
                *place = origin.wrapping_add(*place);
            }
        } else {
            for place in places.iter_mut() {
                *place = origin.wrapping_add(place.wrapping_mul(step));
            }
        }
        let numbers = places;
        if let Some(decimals) = self.decimals {
            decimals.to_bits(numbers);
        } else if kind.is_float() {
            key::all_to_bits(kind, false, numbers);
        }
    }

    /// How many numbers it has, which can be 2⁶⁴.
    pub(super) fn len(&self) -> i128 {
        if self.step == 0 { 0 } else { i128::from(self.last) + 1 }
    }

    /// Whether a value of the grid has this `exact` key.
    pub(super) fn has(&self, exact: u64) -> bool {
        let Some(number) = self.number(exact) else { return false };
        let Some(distance) = number.checked_sub(self.origin) else { return false };
        distance.checked_rem(self.step) == Some(0) && distance / self.step <= self.last
    }

    /// Whether every number stands for a value of its own.
    pub(super) fn is_sound(&self) -> bool {
        let end = self.last.checked_mul(self.step).and_then(|span| span.checked_add(self.origin));
        let holds = |number| self.decimals.is_none_or(|decimals| decimals.holds(number));
        self.step == 0 || (holds(self.origin) && end.is_some_and(holds))
    }
}
