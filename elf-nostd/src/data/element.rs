//! The primitive types that columns are made of.

use super::buffers::Data;
use super::{ColumnType, Value};

/// A primitive type whose slices are columns as they are.
pub trait Element: sealed::SealedElement {
    /// The type of a column of these.
    const TYPE: ColumnType;
}

mod sealed {
    pub trait SealedElement: bytemuck::NoUninit {
        /// `values` as the buffer of an output.
        fn data(values: &mut [Self]) -> super::Data<'_>;
    }
}

/// Each line is `Rust type: its ColumnType as its Value by the function that makes its Data`.
macro_rules! elements {
    ($($element:ty: $kind:ident as $variant:ident by $data:expr,)*) => {$(
        impl sealed::SealedElement for $element {
            fn data(values: &mut [Self]) -> Data<'_> {
                $data(values)
            }
        }

        impl Element for $element {
            const TYPE: ColumnType = ColumnType::$kind;
        }

        impl From<$element> for Value<'_> {
            fn from(value: $element) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

elements! {
    u8: U8 as Uint by numbers,
    u16: U16 as Uint by numbers,
    u32: U32 as Uint by numbers,
    u64: U64 as Uint by numbers,
    i8: I8 as Int by numbers,
    i16: I16 as Int by numbers,
    i32: I32 as Int by numbers,
    i64: I64 as Int by numbers,
    i128: I128 as Int128 by numbers,
    u128: U128 as Uint128 by numbers,
    f32: F32 as Float by numbers,
    f64: F64 as Float by numbers,
    bool: Bool as Uint by Data::Bools,
}

fn numbers<T: Element + bytemuck::Pod>(values: &mut [T]) -> Data<'_> {
    Data::Numbers(T::TYPE, bytemuck::cast_slice_mut(values))
}
