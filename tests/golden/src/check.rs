//! What must hold for a golden image on every target. A failure is a panic.

use elf_nostd::{Index, Kernel, Predicate};

use crate::{Golden, Memory, scramble};

const QUERIES: usize = 150;

/// Rows on the steps `first..=last` of a column; or else null, or on the step `also`.
struct Clause {
    column: usize,
    first: u64,
    last: u64,
    null: bool,
    also: Option<u64>,
}

impl Clause {
    fn random(golden: &Golden, seed: usize) -> Self {
        let [column, kind, a, b, c] = core::array::from_fn(|i| scramble(5 * seed + i));
        let column = (column % golden.fields.len() as u64) as usize;
        let [a, b, c] = [a, b, c].map(|step| step % golden.fields[column].steps);
        let (null, also) = (kind % 4 == 0, (kind % 3 == 0).then_some(c));
        Self { column, first: a.min(b), last: a.max(b), null, also }
    }

    fn holds(&self, golden: &Golden, row: usize) -> bool {
        let passes = |step| (self.first..=self.last).contains(&step) || Some(step) == self.also;
        golden.step(self.column, row).map_or(self.null, passes)
    }

    fn predicates(&self, golden: &Golden) -> impl Iterator<Item = Predicate<'static>> + Clone {
        let (column, value) = (self.column, golden.fields[self.column].value);
        let range = Predicate::between(column, value(self.first), value(self.last));
        let null = self.null.then(|| Predicate::is_null(column).or_previous());
        let also = self.also.map(|step| Predicate::eq(column, value(step)).or_previous());
        [range].into_iter().chain(null).chain(also)
    }
}

impl Golden {
    /// A fresh build gives the stored bytes.
    pub fn check_build(&self, memory: &mut Memory) {
        let index = self.build(memory).expect("build");
        assert!(index.bytes() == self.bytes, "{}: the image differs", self.name);
    }

    /// The stored image verifies, and `kernel` gives a plain loop's answers from it.
    pub fn check_search(&self, kernel: Kernel, memory: &mut Memory) {
        let Memory { image: bitmap, scratch, .. } = memory;
        let index = Index::open_bytes(self.bytes).expect("open");
        let index = index.with_kernel(kernel).expect("kernel");
        index.verify(scratch).expect("verify");
        for query in 0..QUERIES {
            let clauses = &self.clauses(query)[..=query % 3];
            let predicates = clauses.iter().flat_map(|clause| clause.predicates(self));
            let window = index.window(predicates, scratch).expect("window");
            let listed = window.bitmap(bitmap).expect("bitmap");
            let mut expected = 0;
            for row in 0..self.rows {
                let matches = clauses.iter().all(|clause| clause.holds(self, row));
                let found = bitmap[row / 64] >> (row % 64) & 1 == 1;
                assert_eq!(found, matches, "{}, {kernel:?}: query {query}, row {row}", self.name);
                expected += usize::from(matches);
            }
            let parts = (0..3).map(|part| window.part(part, 3).expect("part").count()).sum();
            assert_eq!([listed, window.count(), parts], [expected; 3], "{}: {query}", self.name);
        }
    }

    /// With a word changed, the image does not verify, and a search of it ends without a panic.
    /// The changes aim at counts and offsets that overflow 32 bits.
    pub fn check_damage(&self, memory: &mut Memory) {
        let Memory { cells, image: bitmap, scratch, .. } = memory;
        let stored: &[u64] = bytemuck::cast_slice(self.bytes);
        let words = &mut cells[..stored.len()];
        words.copy_from_slice(stored);
        // The header, the records and the lists lie at the two ends.
        for word in (0..stored.len()).filter(|&word| word < 100 || word + 100 >= stored.len()) {
            for change in [1 << 29, 1 << 31, 1 << 32, 1 << 61, 0xffff_ffff, u64::MAX] {
                words[word] ^= change;
                if let Ok(index) = Index::open(words) {
                    // Verifying many rows takes long under emulation.
                    if self.rows < 1_000 || word % 32 == 0 {
                        assert!(index.verify(scratch).is_err(), "{}: word {word}", self.name);
                    }
                    let clauses = self.clauses(word);
                    let predicates = clauses.iter().flat_map(|clause| clause.predicates(self));
                    let found = index.window(predicates, scratch).and_then(|w| w.bitmap(bitmap));
                    assert!(found.unwrap_or(0) <= index.rows(), "{}: word {word}", self.name);
                }
                words[word] ^= change;
            }
        }
    }

    fn clauses(&self, seed: usize) -> [Clause; 3] {
        core::array::from_fn(|i| Clause::random(self, 3 * seed + i))
    }
}
