//! What the tests share: tables and queries as plain data, and the plain loop that answers them.

pub mod check;
pub mod exact;
pub mod fuzz;
pub mod groups;
pub mod live;
pub mod oracle;
pub mod random;
pub mod read;
pub mod reader;
pub mod table;
pub mod values;

#[cfg(doctest)]
#[doc = include_str!("../../docs/cost-model.md")]
mod cost_model_page {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/groups.md")]
mod groups_page {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/pages.md")]
mod pages_page {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/planning.md")]
mod planning_page {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/shapes.md")]
mod shapes_page {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/table.md")]
mod table_page {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/values.md")]
mod values_page {}

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
mod readme {}
