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

/// About how many separate intervals `column` has because it rises or falls with the root's column,
/// as a time does with a serial number. Its own levels need not cut it at all for that, since each
/// of their entries has the bounds of its rows. It is `None` if the column has no level.
pub(super) fn intervals_along_root(image: &Image<'_>, column: usize) -> Option<u64> {
    let root = image.levels.first().filter(|root| root.below >> column & 1 == 1)?;
    let interval_under = |root_code: u64| {
        interval_on_path(image, column, |number| {
            let low = if number == root.column as usize { root_code } else { 0 };
            CodeRange { low, high: u64::MAX }
        })
    };
    let first = interval_under(0)?;
    let last = interval_under(image.codecs.get(root.column as usize)?.max_code)?;
    let width = |codes: CodeRange| codes.high.saturating_sub(codes.low);
    let both = CodeRange { low: first.low.min(last.low), high: first.high.max(last.high) };
    let widest = width(first).max(width(last)).max(1);
    Some((width(both) / widest).min(root.entries.into()))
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
