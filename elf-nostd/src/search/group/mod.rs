//! Grouping the matching rows of one image.
//!
//! ```text
//! for row in the window:
//!     key    = the row's digits, one for each key of the grouping
//!     record = the record of that key, made of zeros if it is the first such row
//!     for each lane of the record:
//!         add the row's term to it, or keep the greater of the two
//! sort the records by their keys
//! ```
//!
//! - **All of it is done on small integers.** A *digit* numbers the values or the bins of one key in
//!   their order. A *lane* is one word of a count, an exact sum or an extreme. Values are decoded
//!   once for each group, at the end.
//! - **Each line is done for a chunk of some 300 rows** before the next. So the loops are short
//!   enough to take vectors, and the codes of the next chunk arrive meanwhile.
//! - **A run of rows with one key** is looked up once, and its terms are one addition. The tree
//!   makes such runs for the columns of its levels.
//!
//! | File | Job |
//! |---|---|
//! | `chunks` | Cutting the matches into chunks, and loading their codes |
//! | `digits`, `keys` | The digits of one key, and those of all keys packed into words |
//! | `array`, `hashed`, `records` | Two ways to find the record of a key, and the memory of both |
//! | `targets` | The records that the rows of a chunk go to |
//! | `lanes`, `limbs` | What the lanes of a record mean, and how many a sum takes |
//! | `terms`, `sums` | What each row gives to each lane, and cutting values into limbs |
//! | `grouper` | The loop above |
//! | `window` | The groups as a caller reads them |

mod array;
pub(crate) mod chunks;
pub(crate) mod digits;
pub(crate) mod grouper;
mod hashed;
pub(crate) mod keys;
pub(crate) mod lanes;
pub(crate) mod limbs;
pub(crate) mod records;
mod sums;
pub(crate) mod targets;
pub(crate) mod terms;
mod window;

pub use window::{WindowGroup, WindowGroups};
