//! The forms of the copy scheme's steps, against each other.
#![no_main]

use lzr::{Form, Lz78Reader, ReadOptions};
use lzr_fuzz::{class, hostile};

/// What some reads of every size give, or the kinds of their errors.
fn answers(reader: &Lz78Reader<&[u8]>) -> Vec<Result<Vec<Vec<u8>>, &'static str>> {
    let start = |step: u64| reader.len() * step / 5;
    let ranges = [90, 380, 1000, 5000, 20_000]
        .into_iter()
        .zip(0..)
        .map(|(len, step)| start(step)..start(step) + len);
    let ranges: Vec<_> = ranges.collect();
    let read = |range: &std::ops::Range<u64>| {
        let mut buf = vec![0; (range.end - range.start) as usize];
        reader.read_at(range.start, &mut buf).map(|len| vec![buf[..len].to_vec()])
    };
    let mut start = Vec::new();
    let replayed = reader.copy_range(..200_000, &mut start).map(|_| vec![start]);
    let others = [reader.range_many(&ranges), reader.line_many(&[1, 7, 40]), replayed];
    let classed = |result: lzr::Result<_>| {
        let class = class(&result);
        result.map_err(|_| class)
    };
    ranges.iter().map(read).chain(others).map(classed).collect()
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let file = &hostile::repaired(input)[..];
    let mut first = None;
    for form in Form::ALL.into_iter().filter(|form| form.force()) {
        let Ok(reader) = Lz78Reader::from_bytes(file) else { return };
        let these = answers(&reader);
        assert!(*first.get_or_insert_with(|| these.clone()) == these, "{form:?}");
        // Without checksums, they need only end.
        answers(&ReadOptions::new().checksums(false).from_bytes(file).unwrap());
    }
});
