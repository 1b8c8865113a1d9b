//! From work to time.
//!
//! - `work`: the kinds of work that have a rate, and how much of each a search does.
//! - `rates`: their nanoseconds in the cache and outside it. `defaults` is written by `make costs`.
//! - `calibration`: measuring the rates of a machine.

mod calibration;
mod rates;
mod work;

pub use rates::Costs;
pub use work::Work;
