//! Saved tables, written and taken apart by `docs/format.md` alone.

use std::collections::BTreeMap;

use bytemuck::{cast_slice, pod_read_unaligned};
use elf_nostd::{Error, Shape, Table};

use super::{Live, Meter};
use crate::reader::seal;
use crate::table::Values;

/// Bytes that start on a word.
#[derive(Clone)]
pub struct Words(pub Vec<u64>);

impl Words {
    /// A copy of `bytes`, which are whole words.
    pub fn of(bytes: &[u8]) -> Self {
        Self(bytes.chunks(8).map(pod_read_unaligned).collect())
    }
}

impl AsRef<[u8]> for Words {
    fn as_ref(&self) -> &[u8] {
        cast_slice(&self.0)
    }
}

/// The stream of `table`.
pub fn stream(table: &Live) -> Words {
    Words::of(&Vec::from_iter(table.save().expect("save").stream()).concat())
}

/// Opens a `stream`.
pub fn open(stream: Words, meter: &Meter) -> Result<Live, Error> {
    Table::open_in(stream, meter.clone())
}

/// A host's store of parts, by name.
#[derive(Default)]
pub struct Store(pub BTreeMap<u64, Words>);

impl Store {
    /// Writes the parts of `table` that are new, and returns its manifest.
    pub fn save(&mut self, table: &Live) -> Words {
        let saved = table.save().expect("save");
        for (name, bytes) in saved.parts() {
            let stored = self.0.entry(name).or_insert_with(|| Words::of(bytes));
            assert!(stored.as_ref() == bytes, "two parts have the name {name:x}");
        }
        Words::of(saved.manifest())
    }

    /// Opens the table of `manifest`.
    pub fn open(&self, manifest: &Words, meter: &Meter) -> Result<Live, Error> {
        Table::open_parts_in(manifest.as_ref(), |name| self.0.get(&name).cloned(), meter.clone())
    }
}

/// An empty table with the types of up to five `columns`, as if it had given out `next_id` ids and
/// been tuned to `orders`: sets of columns with their shapes. Its manifest is of version 1.
pub fn empty(columns: &[Values], next_id: u64, orders: &[(u64, Shape)], meter: &Meter) -> Live {
    let mut words = vec![u64::from_le_bytes(*b"ELFTAB\r\n"), 1, 0, 0];
    words.extend([next_id, u32::MAX.into(), columns.len() as u64]);
    words.extend(columns.iter().flat_map(|column| [column.kind as u64, 0, 0, 0]));
    if orders.is_empty() {
        words.push(0);
    } else {
        let kinds = 1..1 << columns.len();
        words.extend([4_000, 1, orders.len() as u64, kinds.end - 1]);
        for (held, shape) in orders {
            let levels = shape.levels();
            words.extend([
                *held,
                0,
                2_f64.to_bits(),
                shape.leaf_size().into(),
                levels.len() as u64,
            ]);
            words.extend(levels.iter().flat_map(|l| [l.column() as u64, l.grain().into()]));
        }
        for kind in kinds {
            let serves = orders.iter().map(|(held, _)| u64::from(kind & !held == 0));
            words.extend([kind, serves.rfold(0, |set, bit| set << 1 | bit)]);
        }
    }
    words.resize((words.len() + 1).next_multiple_of(8), 0);
    words[3] = words.len() as u64;
    seal(&mut words);
    open(Words(words), meter).expect("open")
}

/// Where a manifest refers to a part, which may be absent.
#[derive(Clone, Copy)]
pub struct Slot {
    /// The word of its name, which its length follows.
    pub at: usize,
    /// Whether it holds a segment's marks, or what deletes have taken from a rollup.
    pub is_marks: bool,
}

/// The stream of a tuned `table` of one segment, in version 1: without the words on look-ups and
/// rollups, and without the segment's guide and map, which come last.
pub fn as_version_1(table: &Live) -> Words {
    let saved = table.save().expect("save");
    let mut words = Words::of(saved.manifest()).0;
    let guide = slots(&words).iter().nth_back(1).expect("a segment").at;
    // The counts of the rollups and the segments, and three words on the segment, precede its slots.
    let rollups = slots(&words)[0].at - 5;
    words.truncate(guide);
    words.remove(rollups);
    words.remove(tuning_at(&words) + 2);
    words[1] = 1;
    words.resize(words.len().next_multiple_of(8), 0);
    words[3] = words.len() as u64;
    seal(&mut words);
    for (_, bytes) in saved.parts().take(saved.parts().count() - 2) {
        words.extend(Words::of(bytes).0);
        words.resize(words.len().next_multiple_of(8), 0);
    }
    Words(words)
}

/// The word of a sound `manifest` at which its tuning starts.
fn tuning_at(manifest: &[u64]) -> usize {
    let mut at = 7;
    for _ in 0..manifest[6] {
        at += 2;
        (0..2).for_each(|_| at += 1 + manifest[at].div_ceil(8) as usize);
    }
    at
}

/// The slots of a sound `manifest` of the current version.
pub fn slots(manifest: &[u64]) -> Vec<Slot> {
    let word = |at: usize| manifest[at] as usize;
    let mut at = tuning_at(manifest);
    if word(at) > 0 {
        let (orders, routes) = (word(at + 3), word(at + 4));
        at += 5;
        (0..orders).for_each(|_| at += 5 + 2 * word(at + 4));
        at += 2 * routes;
    } else {
        at += 1;
    }
    let rollups = word(at);
    at += 1;
    for _ in 0..rollups {
        let keys = word(at + 2);
        at += 3;
        (0..keys).for_each(|_| at += 2 + 6 * word(at + 1));
        at += 1 + 3 * word(at);
    }
    let (segments, mut slots) = (word(at), Vec::new());
    at += 1;
    for _ in 0..segments {
        let parts = word(at + 2) + 4;
        slots.extend((0..parts).map(|i| Slot { at: at + 3 + 2 * i, is_marks: i + 3 == parts }));
        at += 3 + 2 * parts;
        slots.extend((0..3 * rollups).map(|i| Slot { at: at + 2 * i, is_marks: i % 3 == 2 }));
        at += 6 * rollups;
    }
    assert_eq!(at.next_multiple_of(8), manifest.len());
    slots
}
