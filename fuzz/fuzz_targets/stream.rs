//! The streaming decoder, and salvage.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    lzr_fuzz::hostile::stream(&lzr_fuzz::repaired(input), 1 + input.len() % 997);
});
