//! Build from arbitrary columns, in arbitrary layouts and shapes, and from seeded ones of every coding.

#![no_main]

use elf_tests::fuzz::{self, seeds};

const CORPUS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/corpus/table");

libfuzzer_sys::fuzz_target!(init: seeds::write(CORPUS, seeds::choices(6_000)), |data: &[u8]| {
    // A seeded table is slow, and coverage cannot guide a seed, so few inputs are taken for one.
    match data {
        [0..16, ..] => fuzz::build_coded(data),
        [_, rest @ ..] => _ = fuzz::build(rest),
        [] => {}
    }
});
