//! Append, on a real file.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    for force in [false, true] {
        lzr_fuzz::hostile::append(&lzr_fuzz::repaired(input), force, &path);
    }
});
