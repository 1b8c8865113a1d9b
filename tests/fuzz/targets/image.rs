//! Open, verify and search on arbitrary words.

#![no_main]

use elf_tests::fuzz::{self, seeds};

const CORPUS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/corpus/image");

libfuzzer_sys::fuzz_target!(init: seeds::write(CORPUS, seeds::images()), |data: &[u8]| {
    fuzz::open(data);
});
