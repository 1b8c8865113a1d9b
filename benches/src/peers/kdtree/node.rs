//! The lanes of a node: a [`Header`] and a box, each axis in the narrowest lanes that hold it.

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

use crate::peers::coding::{Coding, Window};
use crate::peers::kernel::{LANES, Lanes, Vector};

/// The lanes of a node that hold its [`Header`].
const HEADER_LANES: usize = size_of::<Header>() / size_of::<u16>();

/// As many as let a node of short axes fit a cache line, and any node two.
pub const MAX_AXES: usize = (2 * LANES - HEADER_LANES) / 2;

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Header {
    /// The first child, or for a node of at most `leaf_size` rows its first line in `leaves`.
    /// A larger node of identical rows has neither: its box always decides it.
    pub link: u32,
    /// Where the node's rows start in `ids`.
    pub start: u32,
    pub rows: u32,
}

impl Header {
    #[inline(always)]
    pub fn of(node: &[u16]) -> Self {
        bytemuck::pod_read_unaligned(cast_slice(&node[..HEADER_LANES]))
    }
}

/// After the header come the lowest code on each short axis and the complement of the highest, in
/// 16 bits each. The same follows for the long axes, in 32 bits each.
#[derive(Clone, Copy)]
pub struct Layout {
    short: usize,
    pub long: usize,
}

/// A query in the lanes of a node. A box misses it if one of its lanes exceeds `outer`, and sticks
/// out of it wherever `inner` exceeds its lane.
#[derive(Clone, Copy)]
pub struct Limits<const SIZE: usize> {
    outer: [Lanes; SIZE],
    inner: [Lanes; SIZE],
}

impl Layout {
    /// For `codings` with the short ones first.
    pub fn new(codings: &[Coding]) -> Self {
        let short = codings.partition_point(|coding| coding.width() <= 2);
        Self { short, long: codings.len() - short }
    }

    /// The half lines in a node.
    pub fn size(self) -> usize {
        (self.first_long() + 4 * self.long).div_ceil(LANES)
    }

    #[inline(always)]
    fn first_long(self) -> usize {
        HEADER_LANES + 2 * self.short
    }

    /// Writes `low` to the first lanes of `axis`, and the complement of `high` to the second.
    #[inline(always)]
    fn put(self, node: &mut [u16], axis: usize, low: u32, high: u32) {
        if axis < self.short {
            node[HEADER_LANES + axis] = low as u16;
            node[HEADER_LANES + self.short + axis] = !high as u16;
        } else {
            let lane = self.first_long() + 2 * (axis - self.short);
            node[lane..][..2].copy_from_slice(cast_slice(&[low]));
            node[lane + 2 * self.long..][..2].copy_from_slice(cast_slice(&[!high]));
        }
    }

    /// The codes that the box of `node` spans on `axis`.
    #[inline(always)]
    pub fn extent(self, node: &[u16], axis: usize) -> Window {
        if axis < self.short {
            let lane = HEADER_LANES + axis;
            return Window { low: node[lane].into(), high: (!node[lane + self.short]).into() };
        }
        let lane = self.first_long() + 2 * (axis - self.short);
        let long = |lane: usize| bytemuck::cast::<_, u32>([node[lane], node[lane + 1]]);
        Window { low: long(lane), high: !long(lane + 2 * self.long) }
    }

    pub fn write(self, node: &mut [u16], header: Header, extent: &[(u32, u32)]) {
        cast_slice_mut(&mut node[..HEADER_LANES]).copy_from_slice(bytemuck::bytes_of(&header));
        for (axis, &(low, high)) in extent.iter().enumerate() {
            self.put(node, axis, low, high);
        }
    }

    /// The limits for the short axes and for the long ones. Each lets the other's lanes pass.
    #[inline(always)]
    pub fn limits<const SIZE: usize>(self, windows: &[Window]) -> [Limits<SIZE>; 2] {
        let mut limits =
            [Limits { outer: [[u16::MAX; LANES]; SIZE], inner: [[0; LANES]; SIZE] }; 2];
        for (axis, &Window { low, high }) in windows[..self.short + self.long].iter().enumerate() {
            let Limits { outer, inner } = &mut limits[usize::from(axis >= self.short)];
            self.put(outer.as_flattened_mut(), axis, high, low);
            self.put(inner.as_flattened_mut(), axis, low, high);
        }
        limits
    }

    /// Whether the box of `node` touches the query, and a bit for each axis on which it sticks out.
    #[inline(always)]
    pub fn compare<const SIZE: usize, const LONG: bool>(
        self,
        vector: impl Vector,
        node: &[Lanes; SIZE],
        [short, long]: &[Limits<SIZE>; 2],
    ) -> (bool, u32) {
        let either_side = |sides: u32, axes: usize| (sides | sides >> axes) & ((1 << axes) - 1);
        let (mut misses, mut sticks_out) = (0, 0);
        for (part, lanes) in node.iter().enumerate().take(2) {
            misses |= vector.exceeds(lanes, &short.outer[part]);
            sticks_out |= vector.exceeds(&short.inner[part], lanes) << (LANES * part);
        }
        let mut undecided = either_side(sticks_out >> HEADER_LANES, self.short);
        if LONG {
            let mut sticks_out = 0;
            for (part, lanes) in node.iter().enumerate() {
                misses |= vector.exceeds_long(lanes, &long.outer[part]);
                sticks_out |= vector.exceeds_long(&long.inner[part], lanes) << (LANES / 2 * part);
            }
            undecided |=
                either_side(sticks_out >> (self.first_long() / 2), self.long) << self.short;
        }
        (misses == 0, undecided)
    }
}
