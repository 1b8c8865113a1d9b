//! Build from arbitrary columns, in arbitrary layouts and shapes, and from seeded ones of every coding.

#![no_main]

use elf_tests::fuzz::{self, seeds};

const CORPUS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/corpus/table");

/// The first byte of an input that seeds a table. The others are read as columns.
const CODED: u8 = 0;

fn write_seeds() {
    let coded = (0..10).map(|seed| vec![CODED, seed]).collect();
    seeds::write(CORPUS, [seeds::choices(6_000), coded].concat());
}

libfuzzer_sys::fuzz_target!(init: write_seeds(), |data: &[u8]| {
    match data {
        [CODED, rest @ ..] => fuzz::build_coded(rest),
        [_, rest @ ..] => _ = fuzz::build(rest),
        [] => {}
    }
});
