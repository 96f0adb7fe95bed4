//! How much a read has to look at.

use crate::Lz78Reader;
use crate::common::{copying, pack, shapes};
use crate::copy::format::word::MAX_HOPS;

#[test]
fn no_input_strains_the_hop_limit() {
    let counter = |len: usize| {
        (0..len / 50)
            .flat_map(|tick| {
                format!("worker 7 is alive and well, heartbeat {tick:09} ok\n").into_bytes()
            })
            .collect()
    };
    let runs =
        |len: usize| (1..).flat_map(|run: usize| vec![run as u8 % 3; run]).take(len).collect();
    let inputs: [shapes::Shape; 6] =
        [|len| vec![0; len], runs, counter, shapes::drifting, shapes::fibonacci, shapes::path];
    for (number, data) in inputs.iter().map(|shape| shape(2_000_000)).enumerate() {
        for level in [1, 6, 9] {
            let reader = Lz78Reader::from_bytes(pack(&copying(0.25).level(level), &data)).unwrap();
            reader.verify().unwrap();
            assert!(
                reader.summary().unwrap().file_len < 2_000_000 / 4,
                "input {number}, level {level}"
            );
            let hops = (0..data.len()).step_by(499).map(|offset| {
                let (byte, cost) = reader.probe(offset as u64, true).unwrap();
                assert_eq!(byte, data[offset]);
                cost.hops
            });
            assert!((1..=MAX_HOPS).contains(&hops.max().unwrap()));
            let cost = reader.probe_range(1_500_000, &mut [0; 4096]).unwrap();
            assert!(cost.words() < 8 * 4096, "input {number}, level {level}: {cost:?}");
        }
    }
}

#[test]
fn a_long_range_copies_from_its_own_output() {
    let data = shapes::log(1_000_000);
    let reader = Lz78Reader::from_bytes(pack(&copying(0.25), &data)).unwrap();
    let followed = |step: usize| -> usize {
        let read = |at: usize| reader.probe_range(at as u64, &mut vec![0; step]).unwrap().parents;
        (200_000..1_000_000).step_by(step).map(read).sum()
    };
    let (short, long) = (followed(1000), followed(800_000));
    assert!(3 * long < 2 * short, "{long} {short}");
}
