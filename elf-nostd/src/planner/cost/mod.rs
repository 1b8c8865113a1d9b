//! From work to time.
//!
//! Each kind of [`Work`](super::Work) has two rates: its nanoseconds while the data is in the
//! cache, and while it is in main memory. Queries are taken to range over the whole image, so the
//! share of them that miss the cache is the share of the image that does not fit it:
//!
//! ```text
//! miss = max(0, 1 − cache bytes / image bytes)
//! time = Σ amount · ((1 − miss) · cached rate + miss · uncached rate)
//! ```
//!
//! The planes that are [seldom read](crate::search::work::busy_bytes) do not count towards the
//! bytes. Only the query itself can miss more than once: once more for each large level that it
//! reaches.
//!
//! | File | Job |
//! |---|---|
//! | `rates` | The rates, and that sum |
//! | `defaults` | The rates that `make costs` has measured |
//! | `calibration` | Measuring the rates of a machine |

mod calibration;
mod rates;

pub use rates::Costs;
