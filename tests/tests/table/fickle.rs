//! A caller's types may be empty, or answer differently each time that they are asked.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{LazyLock, Mutex};

use elf_nostd::planner::Statistics;
use elf_nostd::{Column, Index, Predicate, StringSource, Table};
use elf_tests::live::saved::{self, Store, Words};
use elf_tests::live::{self, Live, Meter};
use elf_tests::random::{pick, quickcheck};
use fastrand::Rng;

use crate::{check, ordered};

#[test]
fn a_lender_without_a_size_frees_only_what_was_allocated() {
    static STREAM: LazyLock<Words> =
        LazyLock::new(|| saved::stream(&ordered(100, 100, &Meter::default()).0));
    struct Flash;
    impl AsRef<[u8]> for Flash {
        fn as_ref(&self) -> &[u8] {
            STREAM.as_ref()
        }
    }
    let meter = Meter::default();
    assert_eq!(Table::open_in(Flash, meter.clone()).unwrap().rows(), 100);
    assert!(Table::open_parts_in(STREAM.as_ref(), |_| Some(Flash), meter.clone()).is_err());
    assert_eq!(meter.bytes(), 0);
}

/// Gives its words once, and after that only half of them.
struct Shrinking(Words, AtomicUsize);

impl AsRef<[u8]> for Shrinking {
    fn as_ref(&self) -> &[u8] {
        let words = if self.1.fetch_add(1, Relaxed) == 0 { self.0.0.len() } else { 8 };
        &self.0.as_ref()[..8 * words]
    }
}

#[test]
fn a_lender_is_asked_once() {
    let rng = &mut Rng::with_seed(8);
    let meter = Meter::default();
    let (table, model) = ordered(3_000, 3_000, &meter);
    let lend = |words| Shrinking(words, AtomicUsize::new(0));
    check(rng, &Live::open_in(lend(saved::stream(&table)), meter.clone()).unwrap(), &model);

    let mut store = Store::default();
    let manifest = store.save(&table);
    let find = |name| store.0.get(&name).cloned().map(lend);
    check(rng, &Live::open_parts_in(manifest.as_ref(), find, meter).unwrap(), &model);
}

/// Strings that are steady for some reads, and then are now and then another one or none.
#[derive(Debug)]
struct Fickle {
    strings: Vec<Vec<u8>>,
    steady_reads: usize,
    reads: AtomicUsize,
    chance: f64,
    rng: Mutex<Rng>,
}

impl StringSource for Fickle {
    fn get(&self, position: usize) -> Option<&[u8]> {
        let mut rng = self.rng.lock().unwrap();
        let is_steady = self.reads.fetch_add(1, Relaxed) < self.steady_reads;
        let is_right = is_steady || rng.f64() >= self.chance;
        let position = if is_right { position } else { rng.usize(..self.strings.len() + 3) };
        self.strings.get(position).map(Vec::as_slice)
    }
}

#[test]
fn strings_that_change_while_they_are_read_cause_no_panic() {
    fn property(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let rows = pick(rng, &[1, 3, 40, 700, 2_500]);
        let start = "s".repeat(pick(rng, &[0, 9, 200]));
        let string = |_| format!("{start}{}", rng.u32(..) >> rng.u32(..32)).into_bytes();
        let source = Fickle {
            strings: (0..rows).map(string).collect(),
            steady_reads: rng.usize(..30 * rows) >> rng.u32(..4),
            reads: AtomicUsize::new(0),
            chance: pick(rng, &[0.01, 0.3, 1.0]),
            rng: Mutex::new(rng.fork()),
        };
        let columns = || {
            source.reads.store(0, Relaxed);
            [Column::from_source(&source, 0..rows)]
        };
        let mut words = vec![0; 1 << pick(rng, &[10, 17])];
        let mut scratch = vec![0; Statistics::scratch_words(rows) + 9 * rows];
        _ = Index::build(&columns(), None, &mut words, &mut scratch);
        _ = Statistics::collect(&columns(), &mut words, &mut scratch);
        let Ok(mut table) = Live::new_in(&columns(), Meter::default()) else { return };
        _ = table.append(&[Column::strs(&["s"])]);
        let listed = table.select([Predicate::is_in(0, columns()[0])]).map(|rows| rows.count());
        assert!(listed.is_err() || listed.is_ok_and(|count| count <= table.rows()));
        _ = table.compact();
        _ = live::select(&table, &[vec![]]).unwrap().aggregate(0, &mut [0; 500]);
    }
    quickcheck(600, property as fn(u64));
}
