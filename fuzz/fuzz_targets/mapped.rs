//! The random-access reader, on the bytes that a map would give it.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| lzr_fuzz::hostile::read(&lzr_fuzz::repaired(input)));
