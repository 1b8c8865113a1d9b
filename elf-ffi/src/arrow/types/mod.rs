//! What an Arrow schema says of a column: how its values lie, and what they mean.
//!
//! A type has three sources. The format string gives the plain type. The metadata may name an
//! extension type on top of that. A dictionary or run-end encoding may wrap both, and changes only
//! how the values lie.
//!
//! | File | Job |
//! |---|---|
//! | `format` | Format strings |
//! | `metadata` | The keys and values of a field or a schema |
//! | `extension` | Extension types |
//! | `data_type` | All three sources together |
//! | `half` | Floats of 16 bits, which the core does not have |

pub(super) mod data_type;
pub(super) mod extension;
pub(super) mod format;
pub(super) mod half;
pub(super) mod metadata;
