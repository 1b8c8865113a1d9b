//! The size of an image. All but the lists follows exactly from the counts of the columns.

use libm::{exp, floor, log, pow};

use super::level::TreeLevel;
use crate::bits;
use crate::image::{Labels, ListPlan, Outline};
use crate::planner::statistics::Statistics;

/// Lists of this many different sizes stand for all those of a level.
const QUANTILES: usize = 8;

pub fn image_bytes(statistics: &Statistics<'_>, levels: &[TreeLevel], leaf_size: u32) -> u64 {
    let children = levels.iter().skip(1).map(|level| level.nodes.lists).chain([0.0]);
    let bytes: f64 = levels
        .iter()
        .zip(children)
        .map(|(level, children)| list_bytes(statistics, level, children, leaf_size))
        .sum();
    let outline = Outline {
        rows: statistics.rows(),
        columns: statistics.held.count_ones() as usize,
        levels: levels.len(),
        planes: statistics.planes as usize,
        dictionary_words: statistics.dictionary_words,
        list_words: (bytes / 8.0 + 0.5) as u64,
    };
    outline.words().saturating_mul(8)
}

/// The bytes of the lists of `level`, of whose entries `children` have lists of their own.
///
/// A short list's layout and padding hang on its exact length, so the mean list would mislead.
fn list_bytes(
    statistics: &Statistics<'_>,
    level: &TreeLevel,
    children: f64,
    leaf_size: u32,
) -> f64 {
    let (nodes, leaf_size) = (level.nodes, f64::from(leaf_size));
    if nodes.lists <= 0.0 {
        return 0.0;
    }
    let max_code = statistics.stored.columns[level.column()].max_code;
    let (mean_rows, mean_len) = (nodes.rows / nodes.lists, (nodes.entries / nodes.lists).max(1.0));
    let least = if nodes.lists > 1.0 { mean_rows.min(leaf_size + 1.0) } else { mean_rows };
    // Past the least that a list can have, its rows are taken to be geometrically distributed.
    let sizes: [f64; QUANTILES] = core::array::from_fn(|i| {
        let tail = 1.0 - (i as f64 + 0.5) / QUANTILES as f64;
        floor(least + log(tail) / -libm::log1p(1.0 / (mean_rows - least).max(1e-9)))
    });
    // Each row after the first is as likely to add an entry.
    let scale = (mean_len - 1.0) / (sizes.iter().sum::<f64>() / QUANTILES as f64 - 1.0).max(1e-9);
    let childless = (1.0 - children / nodes.entries.max(1.0)).max(0.0);

    let (mut fixed, mut entry_bytes, mut entries) = (0.0, 0.0, 0.0);
    for rows in sizes {
        let len = (1.0 + scale * (rows - 1.0)).min(u32::MAX.into());
        // Not `len % 1.0`: the archive's `fmod` would need an unwinder.
        let whole = floor(len);
        for (len, chance) in [(whole, 1.0 - (len - whole)), (whole + 1.0, len - whole)] {
            let parents = 1.0 - pow(childless, len);
            // A list is dense only if it misses no value, and each is missed with chance e^-run.
            let (dense, sparse) = match level.labels(len) {
                Labels::Dense => (exp((1.0 - len) * exp(-level.run)), Labels::Exact),
                Labels::Exact => (f64::from(len == 1.0), Labels::Exact),
                Labels::Ranges => (0.0, Labels::Ranges),
            };
            for (labels, labelled) in [(Labels::Dense, dense), (sparse, 1.0 - dense)] {
                for (has_children, linked) in [(true, parents), (false, 1.0 - parents)] {
                    let plan =
                        ListPlan::new(len as u32, labels, bits::width(max_code), has_children);
                    let (chance, bytes) =
                        (chance * labelled * linked, len * plan.entry_bytes() as f64);
                    fixed += chance * (8.0 * plan.words() as f64 - bytes);
                    entry_bytes += chance * bytes;
                    entries += chance * len;
                }
            }
        }
    }
    nodes.lists * fixed / QUANTILES as f64 + nodes.entries * entry_bytes / entries
}
