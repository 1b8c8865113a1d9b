//! Build from arbitrary columns, in arbitrary layouts and shapes, and from seeded ones of every coding.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    elf_tests::fuzz::build(data);
    elf_tests::fuzz::build_coded(data);
});
