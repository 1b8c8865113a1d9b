//! Open, search and change saved tables that were edited and given right checksums.

#![no_main]

use elf_tests::fuzz::{self, seeds};

const CORPUS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/corpus/saved");

libfuzzer_sys::fuzz_target!(
    init: seeds::write(CORPUS, [seeds::streams(), seeds::choices(32)].concat()),
    |data: &[u8]| {
        fuzz::open_saved(data);
    }
);
