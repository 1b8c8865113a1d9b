//! What each release stored still opens in place, and gives its answers.
//!
//! A folder of `RELEASE/stored` is one [`table`] with its [`query`] list, and the files made of it.

#![warn(clippy::all)]

mod images;
mod query;
#[cfg(feature = "alloc")]
mod saved;
mod statistics;
mod table;
