//! The streaming decoder, and salvage.
#![no_main]

use lzr_fuzz::hostile;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    hostile::stream(&hostile::repaired(input), 1 + input.len() % 997);
});
