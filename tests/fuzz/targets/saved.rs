//! Open, search and change saved tables that were edited and given right checksums.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    elf_tests::live::forge::open(data);
});
