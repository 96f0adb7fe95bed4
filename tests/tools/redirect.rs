//! Standard streams that the shell has opened on regular files.

use lzr::WriteOptions;

use crate::common::{coded, pack, shapes};
use crate::sandbox::{Sandbox, family_flags, wait_until};

#[test]
fn a_redirected_output_is_locked_and_its_writer_is_seen() {
    for redirection in [">", ">>"] {
        let sandbox = Sandbox::with(&[("in2", b"other")]);
        let mut packer = sandbox.spawn(&format!("lzr-pack --line-buffered {redirection} live"));
        packer.send(b"one\n");
        wait_until(|| sandbox.content("live") == b"one\n");
        for second in ["--append --rm -o live in2", "-f -o live in2", "-c in2 >> live"] {
            sandbox.fails(&format!("lzr-pack {second}"), 1, "another writer holds the file");
        }
        let info = String::from_utf8(sandbox.ok("lzr-info < live")).unwrap();
        assert!(info.contains("unfinished, being written"));
        assert_eq!(sandbox.ok("lzr-pack -t < live && lzr-pack -d < live"), b"one\n");
        packer.send(b"two\n");
        assert!(packer.0.wait().unwrap().success());
        assert_eq!(sandbox.ok("lzr-cat live; cat in2"), b"one\ntwo\nother");
    }
}

#[test]
fn commands_that_share_one_redirection_take_turns() {
    let sandbox = Sandbox::with(&[("a", b"aaa"), ("b", b"bbb")]);
    assert_eq!(
        sandbox.ok("for f in a b a; do lzr-pack -c $f; done > all; lzr-cat all"),
        b"aaabbbaaa"
    );
    let together = "mkfifo in; { lzr-pack --line-buffered < in & exec 3> in
        until test -s both; do sleep 0.01; done; lzr-pack -c b; code=$?; cat a >&3; } > both
        exec 3>&-; wait; exit $code";
    sandbox.fails(together, 1, "another writer holds the file");
    assert_eq!(sandbox.ok("lzr-cat both"), b"aaa");
}

#[test]
fn a_redirected_output_that_is_shortened_stops_its_writer() {
    for redirection in [">", ">>"] {
        let sandbox = Sandbox::with(&[]);
        let mut packer =
            sandbox.spawn(&format!("lzr-pack --line-buffered {redirection} live 2> errors"));
        packer.send(b"one\n");
        wait_until(|| sandbox.content("live") == b"one\n");
        sandbox.ok(": > live");
        packer.send(b"two\n");
        assert_eq!(packer.0.wait().unwrap().code(), Some(1));
        assert!(String::from_utf8(sandbox.read("errors")).unwrap().contains("was shortened"));
    }
}

#[test]
fn appending_by_redirection_continues_the_file() {
    for (flags, _) in family_flags() {
        let sandbox = Sandbox::with(&[]);
        sandbox.ok(&format!("echo a | lzr-pack {flags} >> one; cp one two; echo b | lzr-pack >> one; echo b | lzr-pack -a -o two"));
        assert_eq!(sandbox.ok("lzr-info --verify one > /dev/null && lzr-cat one"), b"a\nb\n");
        assert_eq!(sandbox.read("one"), sandbox.read("two"));
        sandbox.fails(
            "printf torn >> one; echo c | lzr-pack >> one",
            0,
            "dropped 4 bytes of torn tail",
        );
        let mut packer = sandbox.spawn("lzr-pack >> one");
        packer.send(b"silent");
        wait_until(|| sandbox.content("one") == b"a\nb\nc\nsilent");
    }
}

#[test]
fn what_cannot_be_continued_is_left_as_it_is() {
    let file = pack(&coded(1.0), &shapes::text(3000));
    let damaged = [&file[..file.len() - 9], b"?", &file[file.len() - 8..]].concat();
    for (before, arguments, message) in [
        (&b"plain text"[..], ">> out", "not an lzr file"),
        (&damaged, "-f >> out", "nothing was changed"),
        (&file.repeat(2), ">> out", "a second lzr file starts"),
        (&file, "--epsilon 0.5 >> out", "which an append can't change"),
        (b"plain text", "1<> out", "not an lzr file"),
    ] {
        let sandbox = Sandbox::with(&[("out", before)]);
        sandbox.fails(&format!("echo more | lzr-pack {arguments}"), 1, message);
        assert_eq!(sandbox.read("out"), before);
    }
}

#[test]
fn a_small_file_is_the_same_through_a_redirection() {
    let sandbox = Sandbox::with(&[("a", &shapes::text(500))]);
    assert_eq!(
        sandbox.ok("lzr-pack < a > out; cat out"),
        pack(&WriteOptions::new(), &shapes::text(500))
    );
}

#[test]
fn a_redirected_input_is_read_from_where_it_stands() {
    let file = pack(&WriteOptions::new(), b"content");
    let sandbox = Sandbox::with(&[("a", &[b"title\n", &file[..]].concat()), ("b", b"title\nrest")]);
    assert_eq!(sandbox.ok("{ read title; lzr-pack -d; } < a"), b"content");
    sandbox.ok("{ read title; lzr-info --verify; } < a");
    assert_eq!(sandbox.ok("{ read title; lzr-pack; } < b | lzr-cat"), b"rest");
}

#[test]
fn an_output_that_cannot_be_read_is_begun_but_not_continued() {
    let sandbox = Sandbox::with(&[]);
    let script =
        "umask 577; trap 'chmod 600 out' EXIT; echo a | lzr-pack > out && echo b | lzr-pack >> out";
    assert!(sandbox.unprivileged(script, 1).stderr.contains("it must be read to be continued"));
    assert_eq!(sandbox.ok("lzr-cat out"), b"a\n");
}

#[test]
#[cfg(target_os = "linux")]
fn a_name_for_an_open_file_is_written_as_that_file_is() {
    let sandbox = Sandbox::with(&[("a", b"aaa")]);
    // A link of our own, so that a fault can't replace the system's.
    sandbox
        .ok("ln -s /dev/fd/1 stdout; lzr-pack -k a; cp a.lzr packed; ln packed twin; cp a plain");
    sandbox.ok("set -e; lzr-pack -f a -o stdout >> packed; lzr-pack -o /dev/fd/3 < a 3>> packed");
    assert_eq!(sandbox.ok("lzr-cat twin"), b"aaa".repeat(3));
    sandbox.ok(
        "set -e; lzr-pack -df a.lzr -o stdout >> plain; lzr-cat --force a.lzr -o stdout >> plain",
    );
    assert_eq!(sandbox.read("plain"), b"aaa".repeat(3));
    assert_eq!(sandbox.ok("{ lzr-cat a.lzr -o stdout; echo b; } > plain; cat plain"), b"aaab\n");
    sandbox.fails("lzr-pack -f --rm a -o stdout >> packed", 1, "by its own name");
    assert_eq!(sandbox.read("a"), b"aaa");
}
