//! Predicts a search of a textbook Elf from a few numbers, with no index and no data.
//!
//! This is the model of Jonas Schneider's *Analytic Performance Model of a Main-Memory Index
//! Structure* (KIT, 2016). A table is a row count and a [`Distribution`] for each column, from
//! the root down; a query is a [`Filter`] for each column. Nothing here allocates.
//!
//! ```
//! use elf_nostd::model::{Distribution, Filter, Metrics, Method, predict};
//!
//! let month = Distribution::uniform(12).spanning(1, 12);
//! let shop = Distribution::uniform(200).histogram(&[70.0, 20.0, 7.0, 3.0]);
//! let article = Distribution::uniform(5_000);
//! let summer = Filter::Between { low: 6, high: 8 };
//!
//! let columns = [month, shop, article];
//! let filters = [summer, Filter::ALL, Filter::Selectivity(0.1)];
//! let mut levels = [Metrics::default(); 4];
//! let search = predict(Method::default(), 1_000_000, &columns, &filters, &mut levels)?;
//!
//! assert_eq!(search.rows.round(), 25_000.0);
//! assert_eq!(levels.map(|level| level.visits.round())[..3], [1.0, 3.0, 600.0]);
//! # Ok::<(), elf_nostd::Error>(())
//! ```

// `docs/cost-model.md` derives the formulas. Read the files in this sequence:
//
//   urns          the expectations for balls in urns
//   distribution  a column, and a filter on it
//   step          what one level makes of one list, which is the planner's step too
//   method        from the prefixes of one level to those of the next
//   classes       groups of equally likely prefixes, which keep skew cheap to follow
//   visits        the walk through all levels
//   size          the words of an image
//   time          the line from visits to time

mod classes;
mod distribution;
mod method;
mod size;
pub(crate) mod step;
mod time;
pub(crate) mod urns;
mod visits;

pub use distribution::{Distribution, Filter};
pub use method::Method;
pub use size::predict_size;
pub use time::{TimeFit, fit_time};
pub use urns::{buckets, monobuckets};
pub use visits::{Metrics, Prediction, predict};
