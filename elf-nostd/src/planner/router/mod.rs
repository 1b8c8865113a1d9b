//! Choosing an image for each query, from its actual bounds and its form of answer.
//!
//! ```text
//! once:            measure the images, and keep the result as a guide
//! for each query:  look the share of each filter up in the guide
//!                  price the query on each image, and take the cheapest
//! ```
//!
//! | File | Job |
//! |---|---|
//! | `facts` | The numbers that a price depends on |
//! | `rates` | The time of each step |
//! | `price` | The price of one query on one image |
//! | `guide` | The words that hold the facts of some images, and the share of a filter |
//! | `survey` | Measuring images |
//! | `choose` | Taking the cheapest |

pub(crate) mod choose;
pub(crate) mod facts;
pub(crate) mod guide;
pub(crate) mod price;
pub(crate) mod rates;
pub(crate) mod survey;

use core::fmt;

use arrayvec::ArrayVec;

use super::Costs;
use crate::{Answer, Buffer, Error, Index, Window, bits};
use choose::{Chooser, PricedImage};
use facts::{Demand, MAX_IMAGES, MAX_ORDERS};
use guide::Guide;
use rates::{RateCard, Rates};
use survey::Surveyed;

/// Chooses among several indexes of the same rows, for a host that keeps them in its own buffers.
/// It is the choice that a [`Table`](crate::Table) makes, and takes no heap.
///
/// One index has all columns. Each *order* has some of them, by rising number, in any shape.
///
/// ```
/// use elf_nostd::planner::{Costs, Router};
/// use elf_nostd::{Answer, Column, OwnedIndex, Predicate, Shape};
///
/// let day: Vec<u32> = (0..200_000).map(|row| row / 1_000).collect();
/// let shop: Vec<u32> = (0..200_000).map(|row| row * 7 % 5_000).collect();
/// let columns = [Column::new(&day), Column::new(&shop)];
/// let all = OwnedIndex::build(&columns, Some(&Shape::textbook(&[0])?))?;
/// let by_shop = OwnedIndex::build(&columns[1..], None)?;
///
/// let orders = [(0b10, by_shop.index())];
/// let mut memory = vec![0; Router::words(&all.index(), &orders)?];
/// let router = Router::new(&all.index(), &orders, &Costs::default(), &mut memory)?;
///
/// let mut scratch = [0; 24];
/// let window = all.index().window([Predicate::eq(1, 42)], &mut scratch)?;
/// assert_eq!(router.choose(&window, Answer::Ids)?.order, Some(0));
/// assert_eq!(router.choose(&window, Answer::Values(&[0]))?.order, None);
///
/// // A host that can fetch the day by a row's id does better.
/// let choice = router.with_lookups().choose(&window, Answer::Values(&[0]))?;
/// assert_eq!((choice.order, choice.looked_up), (Some(0), 0b01));
/// # Ok::<(), elf_nostd::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Router<'a> {
    guide: Guide<'a>,
    rates: Rates,
    can_look_up: bool,
}

/// The index that a [`Router`] has chosen for a query.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Choice {
    /// The number of the order, or `None` for the index of all columns.
    pub order: Option<usize>,
    /// One bit for each column that the query filters or reads and that order lacks. The host
    /// searches the order without those, and then tests or reads them by id.
    pub looked_up: u64,
    /// The price of the search and the look-ups. It is rougher than an
    /// [`Estimator`](super::Estimator)'s, and leaves out compiling.
    pub nanoseconds: f64,
}

impl<'a> Router<'a> {
    /// The memory that [`new`](Self::new) needs: up to 25 KiB for each column, and 24 KiB more.
    ///
    /// # Errors
    /// As for `new`, but for the costs and the memory.
    pub fn words(all: &Index<'_>, orders: &[(u64, Index<'_>)]) -> Result<usize, Error> {
        let images = surveyed(all, orders)?;
        Ok(survey::guide_words(&images) + survey::scratch_words(&all.view.image))
    }

    /// Measures the index of `all` columns and up to 8 `orders`, in a few milliseconds for each
    /// column. Each order comes with the set of its columns, with bit `c` for column `c`. The router
    /// borrows only `memory`.
    ///
    /// # Errors
    /// If an order does not have the rows and the columns that are claimed, there are too many, a
    /// cost is out of range, or `memory` is too short.
    pub fn new(
        all: &Index<'_>,
        orders: &[(u64, Index<'_>)],
        costs: &Costs,
        memory: &'a mut [u64],
    ) -> Result<Self, Error> {
        costs.check()?;
        Buffer::Scratch.require(Self::words(all, orders)?, memory.len())?;
        let images = surveyed(all, orders)?;
        let (words, scratch) = memory.split_at_mut(survey::guide_words(&images));
        survey::write_guide(&images, words, scratch);
        let guide = Guide::reopen(words).ok_or(Error::CHANGED)?;
        let rates = RateCard::new(costs).rates(guide.header.image_bytes);
        Ok(Self { guide, rates, can_look_up: false })
    }

    /// The same router, for a host that can fetch any column by a row's id. An order that lacks
    /// some of a query's columns can then be chosen too.
    #[must_use]
    pub fn with_lookups(self) -> Self {
        Self { can_look_up: true, ..self }
    }

    /// The cheapest index for this `answer` to `window`, which was compiled for the index of all
    /// columns. That takes some tens of nanoseconds for each order.
    ///
    /// # Errors
    /// If the window is for an index of other rows or columns, or `answer` names a missing column.
    pub fn choose(&self, window: &Window<'_>, answer: Answer<'_>) -> Result<Choice, Error> {
        let columns = self.guide.columns.len();
        let image = window.image();
        if image.codecs.len() != columns || image.rows.max(1) != self.guide.header.rows {
            return Err(Error::invalid("the window is not for the index of all columns"));
        }
        let mut demand = if answer == Answer::Count { Demand::COUNT } else { Demand::IDS };
        for column in answer.columns() {
            if column >= columns {
                return Err(Error::NoSuchColumn { column, columns });
            }
            demand.read |= 1 << column;
        }
        let Self { guide, ref rates, can_look_up } = *self;
        let PricedImage { image, nanoseconds } =
            Chooser { guide, rates, can_look_up }.choose(window.filters(), demand);
        let used = window.filters().fold(demand.read, |used, filters| used | filters.columns);
        Ok(Choice {
            order: image.checked_sub(1),
            looked_up: used & !guide.image(image).columns,
            nanoseconds: nanoseconds.into(),
        })
    }
}

/// Checks that each of `orders` fits the index of `all` columns, and lists the images.
fn surveyed<'i>(
    all: &Index<'i>,
    orders: &[(u64, Index<'i>)],
) -> Result<ArrayVec<Surveyed<'i>, MAX_IMAGES>, Error> {
    Error::limit("orders", orders.len() as u64, MAX_ORDERS as u64)?;
    let main = all.view.image;
    let mut images = ArrayVec::new();
    images.push(Surveyed { columns: u64::MAX, image: main });
    for &(columns, Index { view }) in orders {
        let image = view.image;
        let claimed = bits::ones(columns).map(|column| main.codecs.get(column));
        let claimed = claimed.map(|codec| codec.map(|codec| (codec.kind(), codec.max_code)));
        let found = image.codecs.iter().map(|codec| Some((codec.kind(), codec.max_code)));
        if image.rows != main.rows || !claimed.eq(found) {
            return Err(Error::invalid(
                "an order does not have the rows of the columns in its set",
            ));
        }
        images.push(Surveyed { columns, image });
    }
    Ok(images)
}

impl fmt::Debug for Router<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Router").field("images", &self.guide.image_count()).finish_non_exhaustive()
    }
}
