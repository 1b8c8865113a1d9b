//! The deep check: an image that passes answers every query as a scan of its rows would.

use core::ops::Range;

use super::coding::Coding;
use super::{Codec, Entry, Image, LevelRecord, List, assign_planes, stored};
use crate::{Buffer, Error, MAX_COLUMNS};

impl Image<'_> {
    pub fn verify(&self, scratch: &mut [u64]) -> Result<(), Error> {
        Buffer::Scratch.require(self.ids.len(), scratch.len())?;
        // The structure goes first, because it can say more than the checksum.
        columns(self)?;
        ids(self, &mut scratch[..self.ids.len()])?;
        tree(self)?;
        stored::verify_checksum(self.words)
    }
}

fn columns(image: &Image<'_>) -> Result<(), Error> {
    let mut placed = [image.codecs[0]; MAX_COLUMNS];
    let placed = &mut placed[..image.codecs.len()];
    placed.copy_from_slice(image.codecs);
    assign_planes(placed);
    for (codec, placed) in image.codecs.iter().zip(placed) {
        let coding = codec.coding(image.dictionaries).filter(Coding::is_sound);
        let is_code = |code| code <= codec.max_code && coding.is_some_and(|c| c.is_code(code));
        let reason = if codec.placement != placed.placement {
            "a column's codes are in the wrong planes"
        } else if coding.is_none() {
            "a column's dictionary is out of order or out of bounds"
        } else if !(0..image.rows).all(|position| is_code(image.planes.code(codec, position))) {
            "a row's code is above its column's highest, or stands for no value"
        } else {
            continue;
        };
        return Err(image.damaged(codec, reason));
    }
    Ok(())
}

/// The lowest and the highest code at `positions`.
fn extremes(image: &Image<'_>, codec: &Codec, positions: Range<u32>) -> (u64, u64) {
    let codes = positions.map(|position| image.planes.code(codec, position));
    codes.fold((u64::MAX, 0), |(low, high), code| (low.min(code), high.max(code)))
}

fn ids(image: &Image<'_>, seen: &mut [u64]) -> Result<(), Error> {
    seen.fill(0);
    for id in &image.ids.as_flattened()[..image.rows as usize] {
        if *id >= image.rows {
            return Err(image.damaged(id, "a row id is out of range"));
        }
        let (word, bit) = (&mut seen[*id as usize / 64], 1 << (id % 64));
        if *word & bit != 0 {
            return Err(image.damaged(id, "a row id occurs twice"));
        }
        *word |= bit;
    }
    Ok(())
}

fn tree(image: &Image<'_>) -> Result<(), Error> {
    let shape = image.shape();
    let levels =
        core::array::from_fn(|depth| LevelRecord::new(&shape, depth.min(image.levels.len() - 1)));
    let mut tree = Tree { image, levels, end: 0 };
    // The list at each depth of the path, and its next entry.
    let mut path = [(tree.list(0, 0, 0..image.rows)?, 0); MAX_COLUMNS];
    let mut depth = 0;
    loop {
        let (list, next) = path[depth];
        match (next..list.plan.len).find_map(|entry| Some((entry, list.child(entry)?))) {
            Some((entry, child)) => {
                let child = tree.list(depth + 1, child, list.entry(entry).rows)?;
                path[depth].1 = entry + 1;
                depth += 1;
                path[depth] = (child, 0);
            }
            None if depth == 0 => break,
            None => depth -= 1,
        }
    }
    if tree.end != image.lists.len() as u64 {
        return Err(image.damaged(image.lists, "the dimension lists do not fill their section"));
    }
    match image.levels.iter().zip(&tree.levels).find(|(stored, counted)| stored != counted) {
        Some((level, _)) => Err(image.damaged(level, "a level's record does not fit the tree")),
        None => Ok(()),
    }
}

struct Tree<'a> {
    image: &'a Image<'a>,
    /// The records as they should be, given the lists so far.
    levels: [LevelRecord; MAX_COLUMNS],
    /// The word at which the next list must start. This rules out cycles and shared lists.
    end: u64,
}

impl<'a> Tree<'a> {
    /// Checks the list at word `offset`, which must cover `rows`.
    fn list(&mut self, depth: usize, offset: u32, rows: Range<u32>) -> Result<List<'a>, Error> {
        let image = self.image;
        let place = image.lists.get(self.end as usize..).unwrap_or(image.lists);
        let damaged = |reason| image.damaged(place, reason);
        if u64::from(offset) != self.end || depth >= image.levels.len() {
            return Err(damaged("an entry points to the wrong dimension list"));
        }
        let list = List::at(image.lists, offset).ok_or(damaged("a dimension list is cut short"))?;
        let codec = &image.codecs[image.levels[depth].column as usize];
        if (list.start(0), list.start(list.plan.len)) != (rows.start, rows.end) {
            return Err(damaged("a dimension list does not cover its parent's rows"));
        }
        let mut previous = None;
        for Entry { low, high, rows: own } in (0..list.plan.len).map(|entry| list.entry(entry)) {
            if own.is_empty() || own.end > rows.end {
                return Err(damaged("an entry's rows are out of order"));
            } else if previous.replace(high) > Some(low) {
                return Err(damaged("a dimension list's labels are out of order"));
            } else if extremes(image, codec, own) != (low, high) {
                return Err(damaged("an entry's labels do not fit the codes of its rows"));
            }
        }
        self.end += list.plan.words();
        self.levels[depth].lists += 1;
        self.levels[depth].entries += list.plan.len;
        Ok(list)
    }
}
