//! Appending, following, and going on after a crash.

use std::io::Write;

use lzr::{Lz78File, Lz78Writer, ReadOptions};

use crate::common::{content, families, pack};
use crate::folder::{Folder, Running, wait_until};

fn has(folder: &Folder, text: &[u8]) -> bool {
    ReadOptions::new().open_unmapped(folder.path("log")).is_ok_and(|file| content(&file) == text)
}

#[test]
fn a_log_is_followed_through_a_crash_and_a_rotation() {
    for flags in ["--line-buffered", "-6 --flush-interval 0.05"] {
        let (folder, append) = (Folder::with(&[]), format!("lzr-pack --append {flags} -o log"));
        let mut writer = Running::start(&mut folder.command(&append));
        writer.send(b"one\n");
        wait_until(|| has(&folder, b"one\n"));
        let mut follow = folder.command("lzr-cat --follow log");
        let _follower = Running::start(follow.stdout(folder.open_to_append("seen")));
        writer.send(b"two\n");
        wait_until(|| folder.read("seen") == b"one\ntwo\n");

        assert_eq!(folder.ok("lzr-cat log"), b"one\ntwo\n");
        assert_eq!(folder.ok("lzr-grep -n tw log"), b"2:two\n");
        assert!(String::from_utf8(folder.ok("lzr-info log")).unwrap().contains("being written"));
        for second in [&append, "lzr-pack -f -o log"] {
            folder.says(second, b"second\n", 1, "another writer holds the file");
        }

        drop(writer);
        folder.open_to_append("log").write_all(b"torn").unwrap();
        assert_eq!(folder.says("lzr-cat log", b"", 3, "unfinished"), b"one\ntwo\n");
        folder.says(&append, b"three\n", 0, "dropped 4 bytes");
        wait_until(|| folder.read("seen") == b"one\ntwo\nthree\n");

        std::fs::rename(folder.path("log"), folder.path("old")).unwrap();
        folder.pipe(&append, b"four\n");
        wait_until(|| folder.read("seen") == b"one\ntwo\nthree\nfour\n");
        folder.ok("lzr-pack -t old log");
    }
}

#[test]
fn a_map_sees_a_writer_and_its_commits() {
    let folder = Folder::with(&[]);
    let mut writer = Running::start(&mut folder.command("lzr-pack --line-buffered -o log"));
    writer.send(b"one\n");
    wait_until(|| has(&folder, b"one\n"));
    let mut file = Lz78File::open(folder.path("log")).unwrap();
    assert!(file.has_writer().unwrap());
    writer.send(b"two\n");
    assert!(writer.0.wait().unwrap().success());
    assert_eq!((file.refresh().unwrap(), file.has_writer().unwrap()), (4, false));
    assert_eq!(content(&file), b"one\ntwo\n");
}

#[test]
fn a_torn_tail_under_a_map_is_cut_or_the_map_is_named() {
    for options in families() {
        let torn = [pack(&options, b"one\n"), b"torn".into()].concat();
        let folder = Folder::with(&[("log", &torn)]);
        let file = Lz78File::open(folder.path("log")).unwrap();
        if cfg!(windows) {
            folder.says("lzr-pack --append -o log", b"two\n", 1, "a reader has the file mapped");
            assert_eq!(folder.read("log"), torn);
            drop(file);
        }
        assert_eq!(Lz78Writer::append(folder.path("log")).unwrap().dropped_tail(), 4);
    }
}
