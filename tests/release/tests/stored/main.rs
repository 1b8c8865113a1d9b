//! The images and statistics that each release stored still open in place, and give their answers.
//!
//! A folder of `RELEASE/stored` is one [`table`] with its [`query`] list, and the files made of it.

#![warn(clippy::all)]

mod images;
mod query;
mod statistics;
mod table;
