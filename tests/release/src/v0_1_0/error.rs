//! Errors.

use super::*;

mod buffer {
    use super::*;

    const _: () = {
        assert!(Buffer::Image as u32 == 0);
        assert!(Buffer::Scratch as u32 == 1);
        assert!(Buffer::Bitmap as u32 == 2);
        assert!(Buffer::Statistics as u32 == 3);
    };
    fn traits(
        it: Buffer,
    ) -> impl Clone
    + Copy
    + Debug
    + Display
    + Eq
    + PartialEq
    + RefUnwindSafe
    + Send
    + Sync
    + Unpin
    + UnwindSafe {
        it
    }
}

mod error {
    use super::*;

    fn variants(it: Error) {
        match it {
            Error::Invalid { column, reason } => {
                is::<(Option<usize>, &'static str)>((column, reason))
            }
            Error::Limit { what, found, limit } => {
                is::<(&'static str, u64, u64)>((what, found, limit))
            }
            Error::Length { column, what, expected, found } => {
                is::<(usize, &'static str, usize, usize)>((column, what, expected, found))
            }
            Error::NoSuchColumn { column, columns } => is::<(usize, usize)>((column, columns)),
            Error::TypeMismatch { column } => is::<usize>(column),
            Error::BadRow { column, row } => is::<(usize, usize)>((column, row)),
            Error::BufferTooSmall { buffer, needed, found } => {
                is::<(Buffer, usize, usize)>((buffer, needed, found))
            }
            Error::OutOfMemory { words } => is::<usize>(words),
            Error::Misaligned => {}
            Error::Version { found, supported } => is::<(u32, u32)>((found, supported)),
            Error::Damaged { reason, word } => is::<(&'static str, usize)>((reason, word)),
            _ => {}
        }
    }
    fn traits(
        it: Error,
    ) -> impl Clone
    + Copy
    + Debug
    + Display
    + Eq
    + PartialEq
    + RefUnwindSafe
    + Send
    + Sync
    + Unpin
    + UnwindSafe
    + core::error::Error {
        it
    }
}
