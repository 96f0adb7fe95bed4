//! Append, on a real file.
#![no_main]

use lzr_fuzz::hostile;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    for force in [false, true] {
        hostile::append(&hostile::repaired(input), force, &path);
    }
});
