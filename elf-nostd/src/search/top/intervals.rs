//! The intervals into which the tree cuts a column. They only guide the width of slices, so any
//! answer is safe, also that of a damaged image.

use crate::image::{Image, List};
use crate::kernel::CodeRange;

/// About how many intervals the tree cuts `column` into: the product of the mean fanouts of its
/// levels.
pub(super) fn interval_count(image: &Image<'_>, column: usize) -> u64 {
    let levels = image.levels.iter().filter(|level| level.column as usize == column);
    let fanouts = levels.map(|level| {
        let lists = level.lists.max(1);
        u64::from((level.entries.saturating_add(lists / 2) / lists).max(1))
    });
    fanouts.fold(1, u64::saturating_mul)
}

/// The narrowest interval of `column` on the first path down the tree that has the codes `wanted`
/// of each column. Other paths have other intervals, but seldom very different ones.
pub(super) fn interval_on_path(
    image: &Image<'_>,
    column: usize,
    wanted: impl Fn(usize) -> CodeRange,
) -> Option<CodeRange> {
    let mut interval = None;
    let mut offset = 0;
    for level in image.levels {
        let list = List::at(image.lists, offset)?;
        let CodeRange { low, high } = wanted(level.column as usize);
        let first = list.overlap(low, high).first.min(list.plan.len.checked_sub(1)?);
        if level.column as usize == column {
            let entry = list.entry(first);
            interval = Some(CodeRange { low: entry.low, high: entry.high });
        }
        match list.child(first) {
            Some(child) if level.below >> column & 1 == 1 => offset = child,
            _ => break,
        }
    }
    interval
}
