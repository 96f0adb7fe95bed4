//! The random-access reader, on the bytes that a map would give it.
#![no_main]

use lzr_fuzz::hostile;

libfuzzer_sys::fuzz_target!(|input: &[u8]| hostile::read(&hostile::repaired(input)));
