//! Following ids to the image of all columns.
//!
//! A look-up misses the cache twice in a row: in the map, and then in a plane. So it is done for
//! some hundred rows at a time, in passes, each of which asks for what the next will read. On Zen 4
//! that is a third faster than one loop that asks a fixed distance ahead.

use crate::image::{BLOCK, Image, PositionMap, StridedPlane};
use crate::kernel::Prefetch;

/// Turns `ids` into their positions in `main`, of which `map` is the map, and starts to load the
/// bytes of those rows in each of `planes`.
pub(crate) fn find_positions(
    main: &Image<'_>,
    map: &PositionMap<'_>,
    prefetch: Prefetch,
    planes: &[StridedPlane<'_>],
    ids: &mut [u32],
) {
    prefetch.groups(ids.iter().map(|&id| map.addresses(id)));
    let Some((first, others)) = planes.split_first().filter(|_| prefetch.is_on()) else {
        return ids.iter_mut().for_each(|id| *id = map.position(main, *id));
    };
    prefetch.groups(ids.iter_mut().map(|id| {
        *id = map.position(main, *id);
        [first.address(*id / BLOCK as u32)]
    }));
    for plane in others {
        prefetch.groups(ids.iter().map(|position| [plane.address(position / BLOCK as u32)]));
    }
}
