//! Files that are damaged, unfinished, or no lzr files at all.

use std::io::{Read, Write};

use lzr::{Lz78Reader, Lz78Writer};

use crate::common::{pack, shapes};
use crate::mounted::{is_eio, mount, packed, read_at};
use crate::sandbox::family_flags;

const PAGE: usize = 4096;

#[test]
fn damage_fails_exactly_the_pages_that_depend_on_it() {
    let content = shapes::log(1 << 20);
    for (_, options) in family_flags() {
        let good = pack(&options, &content);
        let mut bad = good.clone();
        bad[good.len() * 3 / 4] ^= 1;
        let Some(view) = mount(&[("bad.lzr", &bad), ("good.lzr", &good)]) else { return };

        let mut start = Vec::new();
        assert!(is_eio(view.open("bad").read_to_end(&mut start)));
        assert!(start.len() > content.len() / 2 && content.starts_with(&start));
        let (file, oracle) = (view.open("bad"), Lz78Reader::from_bytes(&bad).unwrap());
        let mut intact_after = 0;
        for (offset, page) in (0..).step_by(PAGE).zip(content.chunks(PAGE)) {
            let read = read_at(&file, offset, PAGE);
            if oracle.read_at(offset as u64, &mut [0; PAGE]).is_ok() {
                assert!(read.unwrap() == page);
                intact_after += usize::from(offset > start.len());
            } else {
                assert!(is_eio(read));
            }
        }
        assert!(intact_after > 0 && view.shown("good").unwrap() == content);
        view.has_said(&["src/bad.lzr: damaged at byte"]);
    }
}

#[test]
fn damage_at_the_end_is_not_taken_for_the_end() {
    let content = shapes::log(200_000);
    let mut file = packed(&content);
    let place = file.len() - 20;
    file[place] ^= 1;
    let Some(view) = mount(&[("a.lzr", &file)]) else { return };
    let mut start = Vec::new();
    assert!(is_eio(view.open("a").read_to_end(&mut start)));
    assert!(start.len() > 180_000 && content.starts_with(&start));
    view.fails("tail -n 1 view/a", 1, "Input/output error");
    view.has_said(&["src/a.lzr: damaged at byte"]);
}

#[test]
fn what_is_no_lzr_file_is_listed_but_never_taken_for_empty() {
    let gzip = [b"\x1f\x8b\x08".as_slice(), &[0; 60]].concat();
    let two = packed(b"one\n").repeat(2);
    let Some(view) = mount(&[("empty.lzr", b""), ("gzip.lzr", &gzip), ("two.lzr", &two)]) else {
        return;
    };
    assert_eq!(view.text("ls -l view | wc -l"), "4\n");
    for name in ["empty", "gzip", "two"] {
        assert!(is_eio(view.shown(name)));
        view.fails(&format!("tar -cf out.tar view/{name}"), 2, "Input/output error");
    }
    view.has_said(&[
        "empty.lzr: the header is incomplete",
        "holds gzip data",
        "two.lzr: a second lzr file",
    ]);
}

#[test]
fn an_unfinished_file_shows_its_commits_and_is_named_once_its_writer_is_gone() {
    let Some(view) = mount(&[]) else { return };
    let mut writer = Lz78Writer::create(view.path("src/a.lzr")).unwrap();
    writer.write_all(b"committed\n").and_then(|()| writer.flush()).unwrap();
    assert_eq!(view.shown("a").unwrap(), b"committed\n");
    view.has_said(&[]);
    drop(writer);
    assert_eq!(view.text("printf torn >>src/a.lzr; cat view/a view/a"), "committed\n".repeat(2));
    view.has_said(&["src/a.lzr: unfinished"]);
}
