//! Packing, unpacking, slicing and searching.

use std::fs::File;

use lzr::{Lz78File, WriteOptions};

use crate::common::{content, families, lines, pack, shapes};
use crate::folder::{Folder, succeeded};

#[test]
fn pipes_carry_every_byte() {
    // Windows' text mode would change the line ends, and stop at the 26.
    let data = [b"a\r\nb\nc\r\x1a\0\xff\xfe", &shapes::mixed(300_000)[..], b"\n\x1a"].concat();
    let folder = Folder::with(&[]);
    for (line, options) in ["lzr-pack", "lzr-pack -6"].into_iter().zip(families()) {
        let packed = folder.pipe(line, &data);
        assert!(packed == pack(&options, &data));
        assert!(folder.pipe("lzr-pack -d", &packed) == data);
        assert!(folder.pipe("lzr-cat", &packed) == data);
        assert_eq!(folder.pipe("lzr-cat -b -2", &packed), b"\n\x1a");
        assert_eq!(folder.pipe("lzr-grep -a -m1 ^a", &packed), b"a\r\n");
        assert_eq!(folder.pipe("lzr-pack -t", &packed), b"");
    }
}

#[test]
fn files_are_packed_and_unpacked_in_place() {
    let data = shapes::text(100_000);
    let folder = Folder::with(&[("tëxt", &data)]);
    let time = folder.path("tëxt").metadata().unwrap().modified().unwrap();
    folder.ok("lzr-pack -3 --rm tëxt");
    assert_eq!(folder.names(), ["tëxt.lzr"]);
    folder.ok("lzr-info --verify tëxt.lzr");
    folder.ok("lzr-cat tëxt.lzr -o tëxt");
    folder.says("lzr-pack -d tëxt.lzr", b"", 1, "already exists");
    assert!(folder.read("tëxt") == data);
    folder.ok("lzr-pack -df --rm tëxt.lzr");
    assert_eq!(folder.names(), ["tëxt"]);
    assert!(folder.read("tëxt") == data);
    assert_eq!(folder.path("tëxt").metadata().unwrap().modified().unwrap(), time);
    folder.says("lzr-pack -f tëxt -o tëxt", b"", 1, "the same file");
    folder.says("lzr-pack .", b"", 1, "is a directory");

    let nowhere = if cfg!(windows) { "NUL" } else { "/dev/null" };
    let packed = folder.ok("lzr-pack -c tëxt");
    folder.ok(&format!("lzr-pack tëxt -o {nowhere}"));
    folder.pipe(&format!("lzr-cat -o {nowhere}"), &packed);
    assert_eq!(folder.names(), ["tëxt"]);
}

#[test]
fn bytes_lines_times_and_patterns_are_found() {
    let line = |n: usize| format!("2024-03-01T{:02}:{:02}:00Z event {n}\n", n / 60, n % 60);
    let data = (0..1440).map(line).collect::<String>().into_bytes();
    let lines = lines(&data);
    for options in families() {
        let folder = Folder::with(&[("a.lzr", &pack(&options, &data))]);
        assert_eq!(folder.ok("lzr-cat -b 20000 -s 99 a.lzr"), data[20_000..20_099]);
        assert_eq!(folder.ok("lzr-cat --lines 700:702 a.lzr"), lines[699..702].concat());
        assert_eq!(folder.ok("lzr-cat --tail 2 a.lzr"), lines[1438..].concat());
        assert_eq!(folder.ok("lzr-cat --since 2024-03-01T23:57:00Z a.lzr"), lines[1437..].concat());
        assert_eq!(folder.ok("lzr-grep -n t.777$ a.lzr"), [b"778:", lines[777]].concat());
        assert_eq!(folder.ok("lzr-grep -rhc event"), b"1440\n");
        folder.says("lzr-grep absent a.lzr", b"", 1, "");
    }
}

#[test]
fn standard_streams_may_be_files() {
    let folder = Folder::with(&[("a", b"one\n"), ("b", b"two\n")]);
    let input = |name| File::open(folder.path(name)).unwrap();
    let outputs =
        [("a", File::create(folder.path("out")).unwrap()), ("b", folder.open_to_append("out"))];
    for (name, output) in outputs {
        succeeded(folder.command("lzr-pack").stdin(input(name)).stdout(output).output().unwrap());
    }
    for line in ["lzr-pack -d", "lzr-cat", "lzr-cat --tail 2", "lzr-grep o"] {
        let output = folder.command(line).stdin(input("out")).output().unwrap();
        assert_eq!(succeeded(output), b"one\ntwo\n", "{line}");
    }
}

#[test]
fn a_file_is_replaced_under_its_readers() {
    let folder =
        Folder::with(&[("a", b"from a file"), ("a.lzr", &pack(&WriteOptions::new(), b"first"))]);
    let open = || Lz78File::open(folder.path("a.lzr")).unwrap();
    let first = open();
    folder.ok("lzr-pack -f a");
    let second = open();
    folder.pipe("lzr-pack -f -o a.lzr", b"from a pipe");
    let third = open();
    lzr::Lz78Writer::create(folder.path("a.lzr")).unwrap().finish().unwrap();
    let contents =
        [first, second, third, open()].map(|file| String::from_utf8(content(&file)).unwrap());
    assert_eq!(contents, ["first", "from a file", "from a pipe", ""]);
    assert_eq!(folder.names(), ["a", "a.lzr"]);
}

#[test]
fn damage_is_reported_and_the_rest_salvaged() {
    let data = shapes::random(50_000);
    let mut file = pack(&WriteOptions::new(), &data);
    file[25_000] ^= 1;
    let folder = Folder::with(&[("a.lzr", &file)]);
    folder.says("lzr-info --verify a.lzr", b"", 1, "damaged");
    let saved = folder.says("lzr-cat --salvage a.lzr", b"", 1, "lost");
    assert!(saved.starts_with(&data[..20_000]) && saved.ends_with(&data[30_000..]));
}
