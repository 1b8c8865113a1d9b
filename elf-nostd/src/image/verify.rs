//! The deep check: an image that passes answers every query as a scan of its rows would.
//!
//! It checks that each code stands for a value, that each row id occurs once, and that each entry
//! of the tree has just the labels of the rows below it. Every row is read once for each column and
//! once for each level.

use core::ops::Range;

use super::coding::Coding;
use super::{Codec, Image, LevelRecord, List, ListEntry, assign_planes, stored};
use crate::{Buffer, Error, MAX_COLUMNS};

impl Image<'_> {
    /// Checks everything that opening does not. `scratch` needs a bit for each row.
    pub fn verify(&self, scratch: &mut [u64]) -> Result<(), Error> {
        let blocks = self.ids.len();
        Buffer::Scratch.require(blocks, scratch.len())?;
        // The structure goes first, because it can say more than the checksum.
        check_columns(self)?;
        check_ids(self, &mut scratch[..blocks])?;
        check_tree(self)?;
        stored::verify_checksum(self.words)
    }
}

fn check_columns(image: &Image<'_>) -> Result<(), Error> {
    let mut expected = [image.codecs[0]; MAX_COLUMNS];
    let expected = &mut expected[..image.codecs.len()];
    expected.copy_from_slice(image.codecs);
    assign_planes(expected);
    for (codec, expected) in image.codecs.iter().zip(expected) {
        let damaged = |reason| Err(image.damaged(codec, reason));
        if codec.placement != expected.placement {
            return damaged("a column's codes are in the wrong planes");
        }
        let Some(coding) = codec.coding(image.dictionaries).filter(Coding::is_sound) else {
            return damaged("a column's dictionary is out of order or out of bounds");
        };
        for position in 0..image.rows {
            let code = image.planes.code(codec, position);
            if code > codec.max_code || !coding.is_code(code) {
                return damaged(
                    "a row's code is above its column's highest, or stands for no value",
                );
            }
        }
    }
    Ok(())
}

/// Checks that the ids are a permutation of the rows. `seen` takes a bit for each.
fn check_ids(image: &Image<'_>, seen: &mut [u64]) -> Result<(), Error> {
    seen.fill(0);
    for id in image.ids_at(0..image.rows) {
        if *id >= image.rows {
            return Err(image.damaged(id, "a row id is out of range"));
        }
        let word = &mut seen[*id as usize / 64];
        let bit = 1 << (id % 64);
        if *word & bit != 0 {
            return Err(image.damaged(id, "a row id occurs twice"));
        }
        *word |= bit;
    }
    Ok(())
}

/// A list on the path from the root.
#[derive(Clone, Copy)]
struct CheckedList<'a> {
    list: List<'a>,
    /// The subtrees of the entries before this one have been checked.
    next_entry: u32,
}

/// Visits the lists depth first, which is how they must lie. The path is an array, so that the
/// stack is bounded.
fn check_tree(image: &Image<'_>) -> Result<(), Error> {
    let shape = image.shape();
    // The records past the last level are not used.
    let last_level = image.levels.len() - 1;
    let levels = core::array::from_fn(|depth| LevelRecord::new(&shape, depth.min(last_level)));
    let mut checker = TreeChecker { image, levels, end: 0 };

    let root = CheckedList { list: checker.check_list(0, 0, 0..image.rows)?, next_entry: 0 };
    let mut path = [root; MAX_COLUMNS];
    let mut depth = 0;
    loop {
        let CheckedList { list, next_entry } = path[depth];
        match (next_entry..list.plan.len).find_map(|entry| Some((entry, list.child(entry)?))) {
            Some((entry, child)) => {
                let list = checker.check_list(depth + 1, child, list.entry(entry).rows)?;
                path[depth].next_entry = entry + 1;
                depth += 1;
                path[depth] = CheckedList { list, next_entry: 0 };
            }
            None if depth == 0 => break,
            None => depth -= 1,
        }
    }

    if checker.end != image.lists.len() as u64 {
        return Err(image.damaged(image.lists, "the dimension lists do not fill their section"));
    }
    for (stored, counted) in image.levels.iter().zip(&checker.levels) {
        if stored != counted {
            return Err(image.damaged(stored, "a level's record does not fit the tree"));
        }
    }
    Ok(())
}

/// Whether the labels of `entry` are the lowest and the highest code of its rows.
fn labels_fit_rows(image: &Image<'_>, codec: &Codec, entry: &ListEntry) -> bool {
    let mut low = u64::MAX;
    let mut high = 0;
    for position in entry.rows.clone() {
        let code = image.planes.code(codec, position);
        low = low.min(code);
        high = high.max(code);
    }
    entry.low == low && entry.high == high
}

/// What the lists so far call for.
struct TreeChecker<'a> {
    image: &'a Image<'a>,
    /// The records as they should be, given the lists so far.
    levels: [LevelRecord; MAX_COLUMNS],
    /// The word at which the next list must start. This rules out cycles and shared lists.
    end: u64,
}

impl<'a> TreeChecker<'a> {
    /// Checks the list at word `offset`, which must cover `rows`.
    fn check_list(
        &mut self,
        depth: usize,
        offset: u32,
        rows: Range<u32>,
    ) -> Result<List<'a>, Error> {
        let image = self.image;
        let place = image.lists.get(self.end as usize..).unwrap_or(image.lists);
        let damaged = |reason| image.damaged(place, reason);
        if u64::from(offset) != self.end || depth >= image.levels.len() {
            return Err(damaged("an entry points to the wrong dimension list"));
        }
        let list = List::at(image.lists, offset).ok_or(damaged("a dimension list is cut short"))?;
        let codec = &image.codecs[image.levels[depth].column as usize];
        if list.start(0) != rows.start || list.start(list.plan.len) != rows.end {
            return Err(damaged("a dimension list does not cover its parent's rows"));
        }
        let mut previous_high = 0;
        for entry in (0..list.plan.len).map(|i| list.entry(i)) {
            if entry.rows.is_empty() || entry.rows.end > rows.end {
                return Err(damaged("an entry's rows are out of order"));
            }
            if entry.low < previous_high {
                return Err(damaged("a dimension list's labels are out of order"));
            }
            if !labels_fit_rows(image, codec, &entry) {
                return Err(damaged("an entry's labels do not fit the codes of its rows"));
            }
            previous_high = entry.high;
        }
        self.end += list.plan.words();
        self.levels[depth].lists += 1;
        self.levels[depth].entries += list.plan.len;
        Ok(list)
    }
}
