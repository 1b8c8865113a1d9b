//! The library's `shared.rs` under loom, which tries every interleaving and ordering of memory.
//!
//! That file is all that keeps a table's writes apart from the reads of its snapshots. It is compiled
//! here unchanged: this crate stands in for `core`, with loom's atomics, and for the library.

extern crate self as core;

#[allow(dead_code)]
#[path = "../../elf-nostd/src/table/shared.rs"]
mod shared;

use std::{marker, mem, ops, ptr};

use allocator_api2::alloc::Global;
use loom::cell::UnsafeCell;
use loom::{sync, thread};
use shared::Shared;

#[derive(Debug)]
struct Error;

impl Error {
    #[allow(clippy::extra_unused_type_parameters)]
    fn out_of_memory<T>(_count: usize) -> Self {
        Self
    }
}

/// Loom fails a test if a write to these races with any other access, or if they leak.
struct Marks(UnsafeCell<u64>, #[allow(dead_code)] loom::alloc::Track<()>);

// SAFETY: it is written only through `&mut`.
unsafe impl Sync for Marks {}

impl Marks {
    fn new(bits: u64) -> Self {
        Self(UnsafeCell::new(bits), loom::alloc::Track::new(()))
    }

    fn get(&self) -> u64 {
        // SAFETY: no `&mut` exists, which is what loom checks.
        self.0.with(|bits| unsafe { *bits })
    }

    fn set(&mut self, new: u64) {
        // SAFETY: as above, for any other reference.
        self.0.with_mut(|bits| unsafe { *bits = new });
    }
}

impl Drop for Marks {
    fn drop(&mut self) {
        self.set(u64::MAX);
    }
}

/// What a segment does to delete a row.
fn delete(marks: &mut Shared<Marks, Global>, row: u32) {
    marks.unshare(|old| Ok(Marks::new(old.get()))).unwrap();
    let own = marks.get_mut().expect("the only owner");
    own.set(own.get() | 1 << row);
}

#[test]
fn the_last_owner_drops_the_value_after_all_reads() {
    loom::model(|| {
        let marks = Shared::new(Marks::new(1), &Global).unwrap();
        let readers = [marks.clone(), marks.clone()]
            .map(|snapshot| thread::spawn(move || assert_eq!(snapshot.clone().get(), 1)));
        drop(marks);
        readers.into_iter().for_each(|reader| reader.join().unwrap());
    });
}

#[test]
fn a_snapshot_sees_no_later_delete() {
    loom::model(|| {
        let mut marks = Shared::new(Marks::new(0), &Global).unwrap();
        let readers = [0, 1].map(|row| {
            let snapshot = marks.clone();
            let reader = thread::spawn(move || assert_eq!(snapshot.get(), (1 << row) - 1));
            thread::yield_now();
            delete(&mut marks, row);
            reader
        });
        assert_eq!(marks.get(), 0b11);
        readers.into_iter().for_each(|reader| reader.join().unwrap());
    });
}

#[test]
fn two_owners_delete_apart() {
    loom::model(|| {
        let marks = Shared::new(Marks::new(1), &Global).unwrap();
        let writers = [(marks.clone(), 1), (marks, 2)].map(|(mut own, row)| {
            thread::spawn(move || {
                delete(&mut own, row);
                assert_eq!(own.get(), 1 | 1 << row);
            })
        });
        writers.into_iter().for_each(|writer| writer.join().unwrap());
    });
}
