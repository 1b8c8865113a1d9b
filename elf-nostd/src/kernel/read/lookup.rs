//! Following ids to the image of all columns.
//!
//! A look-up misses the cache twice in a row: in the map, and then in a plane. So it is done for
//! some hundred rows at a time, in two passes, each of which asks for what the next will read.

use core::iter;

use crate::image::{BLOCK, Image, PositionMap, StridedPlane};
use crate::kernel::{Kernel, Prefetch};

/// Turns `numbers` into positions in `main`, of which `map` is the map, and starts to load their
/// bytes in each of `planes`. `id_of` tells the id that a number stands for.
#[inline(always)]
pub(crate) fn find_positions(
    main: &Image<'_>,
    map: &PositionMap<'_>,
    planes: &[StridedPlane<'_>],
    numbers: &mut [u32],
    id_of: impl Fn(u32) -> u32,
) {
    let prefetch = Prefetch::for_image(size_of_val(main.words), Kernel::Avx512.is_available());
    for number in numbers.iter_mut() {
        *number = id_of(*number);
        prefetch.groups(iter::once([map.address(*number)]));
    }
    for number in numbers {
        let position = map.position(main, *number);
        *number = position;
        prefetch.groups(planes.iter().map(|plane| [plane.address(position / BLOCK as u32)]));
    }
}
