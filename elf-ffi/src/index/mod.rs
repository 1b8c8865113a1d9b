//! One image: building, opening and searching it. There is one file for each object of the header.

// The header lists the declarations in this order.
pub(crate) mod shape;

mod image;
mod info;
mod owned;

mod kernel;
pub(crate) mod window;

mod cursor;
mod union;

mod reader;

pub(crate) mod aggregate;

pub use aggregate::*;
pub use cursor::*;
pub use image::*;
pub use info::*;
pub use kernel::*;
pub use owned::*;
pub use reader::*;
pub use shape::*;
pub use union::*;
pub use window::*;
