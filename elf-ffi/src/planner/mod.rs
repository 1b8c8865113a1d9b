//! Statistics, estimates and advice. There is one file for each object of the header.

// The header lists the declarations in this order.
mod costs;
mod statistics;

mod parts;

mod estimator;

mod estimate;

mod union;

mod advisor;
pub(crate) mod orders;

pub use advisor::*;
pub use costs::*;
pub use estimate::*;
pub use estimator::*;
pub use orders::*;
pub use parts::*;
pub use statistics::*;
pub use union::*;
