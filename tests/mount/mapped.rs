//! Files that have been at rest, whose ranges are read through a map.

use std::fs::{self, File};
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::thread;
use std::time::Duration;

use lzr::WriteOptions;
use rand::RngExt;

use crate::common::{pack, rng, shapes};
use crate::mounted::{Mounted, is_eio, mount, packed, read_at};

const PAGE: usize = 4096;

fn mount_at_rest(files: &[(&str, &[u8])]) -> Option<Mounted> {
    mount(files).inspect(|_| thread::sleep(Duration::from_millis(3100)))
}

/// Each read of it reaches the mount.
fn open_direct(view: &Mounted, name: &str) -> File {
    let path = view.path("view").join(name);
    File::options().read(true).custom_flags(libc::O_DIRECT).open(path).unwrap()
}

fn is_mapped(view: &Mounted, name: &str) -> bool {
    fs::read_to_string(format!("/proc/{}/maps", view.program.0.id())).unwrap().contains(name)
}

#[test]
fn shortening_a_file_in_the_middle_of_reads_gives_errors_and_no_wrong_byte() {
    let content = shapes::log(2 << 20);
    let file = pack(&WriteOptions::new().level(1), &content);
    let names: Vec<_> = (0..24).map(|n| format!("{n}.lzr")).collect();
    let files: Vec<_> = names.iter().map(|name| (&name[..], &file[..])).collect();
    let Some(view) = mount_at_rest(&files) else { return };
    for (n, name) in names.iter().enumerate() {
        let held = open_direct(&view, &n.to_string());
        let read_until_it_fails = |seed| {
            let mut rng = rng(seed);
            loop {
                let offset = rng.random_range(1 << 20..content.len() - 25 * PAGE);
                match read_at(&held, offset, 25 * PAGE) {
                    Ok(bytes) => assert!(bytes == content[offset..][..25 * PAGE]),
                    failed => break assert!(is_eio(failed)),
                }
            }
        };
        assert!(read_at(&held, 1 << 20, PAGE).is_ok() && is_mapped(&view, name));
        let source = File::options().write(true).open(view.path("src").join(name)).unwrap();
        thread::scope(|scope| {
            (0..3).for_each(|seed| drop(scope.spawn(move || read_until_it_fails(seed))));
            thread::sleep(Duration::from_millis(10));
            source.set_len(100 * n as u64).unwrap();
        });
    }
    view.has_said(&["the file was shortened"; 24]);
}

#[test]
fn damage_to_a_block_that_has_been_checked_is_noticed() {
    // Noise is stored as it is, so nothing but the checksum can tell.
    let content = shapes::random(100_000);
    let file = packed(&content);
    let Some(view) = mount_at_rest(&[("a.lzr", &file)]) else { return };
    let held = open_direct(&view, "a");
    assert!(read_at(&held, 0, PAGE).unwrap() == content[..PAGE] && is_mapped(&view, "a.lzr"));
    let source = File::options().write(true).open(view.path("src/a.lzr")).unwrap();
    source.write_all_at(&[!file[500]], 500).unwrap();
    assert!(is_eio(read_at(&held, 0, PAGE)));
    view.has_said(&["a.lzr: damaged at byte"]);
}

#[test]
fn the_maps_keep_within_their_memory() {
    let piece = shapes::random(1 << 20);
    let Some(view) = mount_at_rest(&[("a.lzr", &packed(&piece.repeat(160)))]) else { return };
    let held = open_direct(&view, "a");
    for offset in (0..160 << 20).step_by(16 * PAGE) {
        assert!(read_at(&held, offset, PAGE).unwrap() == piece[offset % piece.len()..][..PAGE]);
    }
    assert!(is_mapped(&view, "a.lzr") && view.figure("status", "VmHWM:") < 128 << 10);
}
