//! lzr-pack where gzip would stand: -d, -t, -l, -r, -S, and under tar.

use std::os::unix::fs::MetadataExt;
use std::os::unix::process::ExitStatusExt;

use lzr::WriteOptions;
use rustix::process::Signal;

use crate::common::{pack, shapes};
use crate::sandbox::{Sandbox, family_flags, wait_until};

fn packed(data: &[u8]) -> Vec<u8> {
    pack(&WriteOptions::new(), data)
}

#[test]
fn every_way_to_unpack_gives_the_content() {
    for (_, options) in family_flags() {
        let data = shapes::text(300_000);
        let sandbox = Sandbox::with(&[("a.lzr", &pack(&options, &data))]);
        for script in [
            "lzr-pack -dc a.lzr",
            "lzr-pack -dc a",
            "lzr-pack --uncompress --to-stdout -n -T2 a.lzr",
            "lzr-pack -d < a.lzr",
            "cat a.lzr | lzr-pack -d -d -9 --epsilon 0.5 --line-buffered",
            "cat a.lzr | lzr-pack -d -o b && cat b",
            "mkfifo out && { lzr-pack -d a.lzr -o out & cat out; wait $!; }",
            "lzr-pack -dk a.lzr && cat a",
            "echo old > a; lzr-pack -df --rm a.lzr && cat a",
        ] {
            assert!(sandbox.ok(script) == data, "{script}");
        }
        assert_eq!(sandbox.names(), ["a", "b", "out"]);
        // A name that is only a dash is a file's all the same.
        assert_eq!(
            sandbox.ok("echo x | lzr-pack -o ./-.lzr; lzr-pack -d -- -.lzr; echo y; cat ./-"),
            b"y\nx\n"
        );
    }
}

#[test]
fn a_round_trip_keeps_mode_and_time() {
    let sandbox = Sandbox::with(&[("a", b"aaa")]);
    let about = || sandbox.path("a").metadata().map(|file| (file.mode(), file.mtime())).unwrap();
    sandbox.ok("touch -t 200102030405 a; chmod 464 a");
    let before = about();
    sandbox.ok("umask 077; lzr-pack -n --rm a && lzr-pack -d --rm a.lzr");
    assert_eq!((about(), sandbox.names()), (before, vec!["a".into()]));
}

#[test]
fn unpacking_destroys_nothing() {
    let file = packed(&shapes::random(300_000));
    let flipped = [&file[..200_000], &[!file[200_000]], &file[200_001..]].concat();
    let sandbox = Sandbox::with(&[
        ("a", b"old"),
        ("a.lzr", &file),
        ("bad.lzr", &flipped),
        ("cut.lzr", &file[..9001]),
        ("odd", &file),
    ]);
    let names = sandbox.names();
    for (script, code, message) in [
        ("lzr-pack -d --rm a.lzr", 1, "a: already exists; use -f"),
        ("lzr-pack -df --rm odd", 1, "odd: doesn't end in .lzr"),
        ("lzr-pack -df a.lzr -o a.lzr", 1, "is the same file as its output"),
        ("lzr-pack -dc a.lzr >> a.lzr", 1, "is the same file as its output"),
        ("lzr-pack -d --rm bad.lzr", 1, "bad.lzr: damaged at byte"),
        ("cat bad.lzr | lzr-pack -df -o a", 1, "standard input: damaged at byte"),
        ("lzr-pack -df --rm cut.lzr -o a", 1, "a: was not replaced"),
        ("ulimit -f 100; lzr-pack -df --rm a.lzr", 1, "a: File too large"),
        ("lzr-pack -df a.lzr bad.lzr -o a", 2, "-o takes one input"),
        ("lzr-pack -d --append a.lzr", 2, "error:"),
        ("lzr-pack -dc --rm a.lzr", 2, "--rm needs an output file"),
        ("lzr-pack -t --rm a.lzr", 2, "error:"),
    ] {
        sandbox.fails(script, code, message);
        assert!(sandbox.names() == names && sandbox.read("a") == b"old", "{script}");
    }
    assert!(sandbox.read("a.lzr") == file);
}

#[test]
fn an_unfinished_file_is_unpacked_and_kept() {
    let sandbox = Sandbox::with(&[]);
    let mut packer = sandbox.spawn("lzr-pack --line-buffered -o log.lzr");
    packer.send(b"one\n");
    wait_until(|| sandbox.content("log.lzr") == b"one\n");
    sandbox.fails("lzr-pack -d log.lzr", 0, "is still being written; 4 bytes were unpacked");
    sandbox.fails("lzr-pack -df --rm log.lzr", 1, "another writer holds the file");
    packer.signal(Signal::KILL);
    sandbox.fails("rm log; lzr-pack -d --rm log.lzr", 3, "log.lzr: unfinished");
    assert_eq!(
        (sandbox.read("log"), sandbox.content("log.lzr")),
        (b"one\n".into(), b"one\n".into())
    );
    assert_eq!(sandbox.fails("cat log.lzr | lzr-pack -d", 3, "unfinished"), b"one\n");
}

#[test]
fn a_signal_leaves_no_partial_content() {
    let sandbox = Sandbox::with(&[]);
    let mut unpacker = sandbox.spawn("lzr-pack -d -o out");
    unpacker.send(&packed(&shapes::random(50_000))[..20_000]);
    wait_until(|| sandbox.names().len() == 1);
    assert_eq!(unpacker.signal(Signal::TERM).signal(), Some(Signal::TERM.as_raw()));
    assert!(sandbox.names().is_empty());
}

#[test]
fn a_reader_that_has_had_enough_is_no_error() {
    let sandbox = Sandbox::with(&[("a.lzr", &packed(&[b'x'; 1 << 20]))]);
    assert_eq!(
        sandbox.ok("{ lzr-pack -dc a.lzr a.lzr; echo $? > code; } | head -c 1; cat code"),
        b"x0\n"
    );
}

#[test]
fn dcf_passes_other_files_through() {
    let (file, plain) = (packed(b"packed\n"), shapes::text(200_000));
    let sandbox =
        Sandbox::with(&[("a", &file), ("b.lzr", &plain), ("empty", b""), ("cut", &file[..20])]);
    let all = [b"packed\n", &plain[..], b"x"].concat();
    assert!(sandbox.ok("printf x | lzr-pack -dcf a empty b.lzr -") == all);
    assert!(sandbox.ok("cat b.lzr | lzr-pack -df") == plain);
    for script in ["lzr-pack -dc b.lzr", "lzr-pack -df b.lzr", "lzr-pack -tf b.lzr"] {
        assert_eq!(sandbox.fails(script, 1, "b.lzr: not an lzr file"), b"");
    }
    assert_eq!(sandbox.fails("lzr-pack -dcf cut", 1, "the header is incomplete"), b"");
}

#[test]
fn test_and_list_tell_the_three_states() {
    let file = packed(&shapes::random(50_000));
    let flipped = |at: usize| [&file[..at], &[!file[at]], &file[at + 1..]].concat();
    let sandbox = Sandbox::with(&[
        ("good", &file),
        ("cut", &file[..9001]),
        ("end", &flipped(file.len() - 9)),
        ("middle", &flipped(9000)),
    ]);
    for (name, tested, listed) in [("good", 0, 0), ("cut", 3, 3), ("end", 1, 1), ("middle", 1, 0)] {
        for input in [format!("lzr-pack {name}"), format!("cat {name} | lzr-pack")] {
            assert_eq!(sandbox.run(&format!("{input} -t"), tested).stdout, b"");
            sandbox.run(&format!("{input} -l"), listed);
        }
    }
    sandbox.fails("lzr-pack -tv middle good", 1, "lzr-pack: good: OK\n");
    assert_eq!(sandbox.names().len(), 4);
}

#[test]
fn the_list_has_gzips_columns() {
    let (zeros, empty) = (packed(&[0; 10_000]), packed(b""));
    let sandbox = Sandbox::with(&[("a.lzr", &zeros), ("b", &empty)]);
    let saved = |size: usize| format!("{:.1}%", 100.0 - size as f64 / 100.0);
    let (a, b) = (zeros.len(), empty.len());
    let rows = |script: &str| -> Vec<String> {
        let text = String::from_utf8(sandbox.ok(script)).unwrap();
        text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect()
    };
    let expected = [
        "compressed uncompressed ratio uncompressed_name".into(),
        format!("{a} 10000 {} a", saved(a)),
        format!("{b} 0 0.0% b"),
        format!("{} 10000 {} (totals)", a + b, saved(a + b)),
    ];
    assert_eq!(rows("lzr-pack -l a.lzr b"), expected);
    assert_eq!(rows("lzr-pack -l a.lzr"), expected[..2]);
    assert_eq!(rows("lzr-pack -lq a.lzr b"), expected[1..3]);
}

#[test]
fn recursion_takes_the_regular_files_of_the_right_kind() {
    let sandbox = Sandbox::with(&[("outside", b"outside")]);
    sandbox.ok("mkdir -p d/e; echo a > d/a; echo b > d/e/b; echo c | lzr-pack -o d/c.lzr
        mkfifo d/fifo; ln -s ../outside d/link; ln -s .. d/up");
    let files = |script: &str| sandbox.ok(&format!("{script} && find . -type f | sort | xargs"));
    assert_eq!(files("lzr-pack -r --rm d"), b"./d/a.lzr ./d/c.lzr ./d/e/b.lzr ./outside\n");
    assert_eq!(sandbox.ok("echo plain > d/p; lzr-pack -rt d && lzr-pack -rdc d"), b"a\nc\nb\n");
    assert_eq!(files("lzr-pack -rd --rm d"), b"./d/a ./d/c ./d/e/b ./d/p ./outside\n");
    assert_eq!(
        sandbox.ok("lzr-pack -r --append d -o d/z.lzr; lzr-cat d/z.lzr"),
        b"a\nc\nb\nplain\n"
    );
    sandbox.fails("lzr-pack -rc d", 2, "several inputs");
    sandbox.fails("lzr-pack -d d", 1, "d: is a directory; use -r");

    let sandbox = Sandbox::with(&[]);
    let script =
        "mkdir -p d/a; echo b > d/b; chmod 0 d/a; trap 'chmod 700 d/a' EXIT; lzr-pack -r d";
    assert!(sandbox.unprivileged(script, 1).stderr.contains("d/a: Permission denied"));
    assert_eq!(sandbox.content("d/b.lzr"), b"b\n");
}

#[test]
fn another_suffix() {
    let sandbox = Sandbox::with(&[("a", b"aaa"), ("b.lzr", &packed(b"bbb"))]);
    sandbox.ok("lzr-pack -S -z --rm a");
    sandbox.fails("lzr-pack -S -z a-z", 1, "already ends in -z");
    assert_eq!(sandbox.ok("lzr-pack -d --rm --suffix=-z a-z b.lzr; cat a b"), b"aaabbb");
    for bad in ["''", "/x"] {
        sandbox.fails(
            &format!("lzr-pack -f --rm -S {bad} a"),
            2,
            "expected the end of a file name",
        );
    }
    assert_eq!(sandbox.names(), ["a", "b"]);
}

#[test]
fn tar_packs_and_unpacks_with_it() {
    let data = shapes::log(1_000_000);
    let sandbox = Sandbox::with(&[("a", &data), ("b", b"bbb")]);
    for program in ["lzr-pack", "'lzr-pack -9 --epsilon 0.5'"] {
        let tar = format!("tar --use-compress-program {program}");
        sandbox
            .ok(&format!("{tar} -cf t.lzr b a && rm a b && lzr-pack -t t.lzr && {tar} -xf t.lzr"));
        assert!(sandbox.read("a") == data && sandbox.read("b") == b"bbb");
        assert_eq!(sandbox.ok(&format!("cat t.lzr | {tar} -tf -")), b"b\na\n");
        // Only the last commit is missing, so tar itself can't tell.
        let file = sandbox.read("t.lzr");
        sandbox.write("cut.lzr", &file[..file.len() - 8]);
        sandbox.fails(&format!("! {tar} -tf cut.lzr"), 0, "unfinished");
    }
}
