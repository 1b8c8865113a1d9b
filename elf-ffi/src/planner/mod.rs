//! Statistics, estimates and advice. `elfidx/planner.h` declares these functions.
//!
//! | File | Job |
//! |---|---|
//! | `statistics` | Collecting, opening and reading statistics |
//! | `parts` | Merging statistics, and narrowing them to some columns |
//! | `costs` | The time that each kind of work takes |
//! | `estimate` | What a search is expected to do |
//! | `estimator`, `union` | Estimating one query, and a union of several |
//! | `advisor`, `orders` | Choosing one shape, and several images, for a workload |
//! | `router` | Choosing one of those images for each query |

mod advisor;
pub(crate) mod costs;
mod estimate;
mod estimator;
mod orders;
mod parts;
mod router;
mod statistics;
mod union;

pub use advisor::*;
pub use costs::*;
pub use estimate::*;
pub use estimator::*;
pub use orders::*;
pub use parts::*;
pub use router::*;
pub use statistics::*;
pub use union::*;
