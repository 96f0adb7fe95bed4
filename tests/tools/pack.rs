//! lzr-pack on files.

use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::ExitStatusExt;

use lzr::WriteOptions;
use rustix::process::Signal;

use crate::common::{coded, deterministic, pack, shapes};
use crate::sandbox::{Sandbox, family_flags, terminal, wait_until};

#[test]
fn every_way_in_and_out_gives_the_librarys_bytes() {
    for (flags, options) in family_flags() {
        let data = shapes::text(300_000);
        let (sandbox, file) = (Sandbox::with(&[("a", &data)]), pack(&options, &data));
        for script in [
            "lzr-pack a && cat a.lzr",
            "lzr-pack -k -T 2 a -o b && cat b",
            "lzr-pack -c -T0 a",
            "lzr-pack -o - a",
            "lzr-pack < a",
            "cat a | lzr-pack -",
            "cat a | lzr-pack -o c && cat c",
            "lzr-pack -c a > d && cat d",
            "mkfifo out && { lzr-pack a -o out & cat out; wait $!; }",
            "mkfifo in && { cat a > in & lzr-pack in && cat in.lzr; }",
        ] {
            assert!(
                sandbox.ok(&script.replace("lzr-pack", &format!("lzr-pack {flags}"))) == file,
                "{script}"
            );
        }
        sandbox.ok("lzr-pack a -o /dev/null && test -c /dev/null && test -p out");
        assert_eq!(sandbox.read("a"), data);
    }
}

#[test]
fn format_options_reach_the_writer() {
    let data = shapes::random(3000);
    let sandbox = Sandbox::with(&[("a", &data)]);
    assert_eq!(
        sandbox.ok("lzr-pack -c --epsilon 0.5 --seed 7 --special-rate 0.1 --no-store a"),
        pack(&coded(0.5).seed(7).special_rate(0.1), &data)
    );
    assert_eq!(sandbox.ok("lzr-pack -c --scheme deterministic a"), pack(&deterministic(), &data));
    sandbox.fails("lzr-pack --epsilon 2 a", 2, "epsilon must be from 0.01 to 1, not 2");
    for bad in [
        "--scheme deterministic --seed 1 a",
        "-c a a",
        "-o x a a",
        "--append",
        "--rm -c a",
        "--flush-interval soon a",
        "-c -o x a",
    ] {
        sandbox.fails(&format!("lzr-pack {bad}"), 2, "error:");
    }
    assert_eq!(sandbox.names(), ["a"]);
}

#[test]
fn a_level_selects_the_copy_scheme() {
    let data = shapes::log(100_000);
    let sandbox = Sandbox::with(&[("a", &data)]);
    let at = |level| WriteOptions::new().level(level);
    assert!(
        pack(&at(1), &data) != pack(&at(6), &data) && pack(&at(6), &data) != pack(&at(9), &data)
    );
    let digits = (1..=9).map(|level| (format!("-{level}"), at(level)));
    let others = [
        ("--fast", at(1)),
        ("--best", at(9)),
        ("--scheme copy", at(6)),
        ("-9 --scheme copy", at(9)),
        ("-9n -1", at(1)),
        ("--fast -9 -9", at(9)),
        ("-2 --epsilon 0.5 --seed 7", at(2).epsilon(0.5).seed(7)),
    ];
    for (flags, options) in digits.chain(others.map(|(flags, options)| (flags.into(), options))) {
        assert!(sandbox.ok(&format!("lzr-pack -c {flags} a")) == pack(&options, &data), "{flags}");
    }
    for scheme in ["randomized", "deterministic"] {
        sandbox.fails(
            &format!("lzr-pack -6 --scheme {scheme} a"),
            2,
            "a level selects the copy scheme",
        );
    }
    sandbox.fails("lzr-pack -6 --special-rate 0.1 a", 2, "takes no special rate");
    sandbox.fails("lzr-pack -0 a", 2, "error:");
    assert_eq!(sandbox.names(), ["a"]);
}

#[test]
fn an_append_follows_the_files_scheme() {
    let paper = pack(&WriteOptions::new(), b"old");
    let sandbox = Sandbox::with(&[("a", b"aaa"), ("paper", &paper)]);
    sandbox.ok("lzr-pack -1 a && lzr-pack --append a && lzr-pack -9c a >> a.lzr");
    assert_eq!(sandbox.content("a.lzr"), b"aaaaaaaaa");
    let info = String::from_utf8(sandbox.ok("lzr-info --verify a.lzr")).unwrap();
    assert!(info.contains("  scheme       copy\n  epsilon      0.25\n  seed  "), "{info}");
    for script in ["lzr-pack -9 --append --rm a -o paper", "lzr-pack -9c a >> paper"] {
        sandbox.fails(script, 1, "a level needs the copy scheme, but the file has the randomized");
    }
    assert_eq!((sandbox.read("paper"), sandbox.read("a")), (paper, b"aaa".into()));
}

#[test]
fn nothing_is_overwritten_without_force() {
    let sandbox = Sandbox::with(&[("a", b"new"), ("a.lzr", b"old")]);
    for script in [
        "lzr-pack a",
        "echo new | lzr-pack -o a.lzr",
        "ln -s missing dangling; lzr-pack a -o dangling",
    ] {
        sandbox.fails(script, 1, "already exists; use -f");
    }
    sandbox.fails("lzr-pack --append a", 1, "a.lzr: not an lzr file");
    assert_eq!(sandbox.read("a.lzr"), b"old");
    sandbox.fails("lzr-pack a.lzr", 1, "already ends in .lzr");
    sandbox.fails("lzr-pack -d a.lzr", 1, "a.lzr: not an lzr file");
    sandbox.ok("lzr-pack -f a");
    assert_eq!(sandbox.content("a.lzr"), b"new");
    sandbox.ok("ln -s a.lzr link; printf newer | lzr-pack -f -o link; test -L link");
    assert_eq!(sandbox.content("a.lzr"), b"newer");
}

#[test]
fn the_input_is_never_the_output() {
    let file = pack(&WriteOptions::new(), b"precious");
    let sandbox = Sandbox::with(&[("a", &file)]);
    sandbox.ok("ln a hard; ln -s a soft");
    for arguments in [
        "-f a -o a",
        "-f a -o ./hard",
        "-f soft -o a",
        "-f --rm a -o soft",
        "--append a -o hard",
        "--append -o soft < a",
        "-c a >> a",
    ] {
        sandbox.fails(&format!("lzr-pack {arguments}"), 1, "is the same file as its output");
    }
    assert_eq!(sandbox.read("a"), file);
}

#[test]
fn one_failure_does_not_stop_the_others() {
    let sandbox = Sandbox::with(&[("a", b"aaa"), ("b", b"bbb")]);
    let stderr = sandbox.run("mkdir dir; lzr-pack --rm a missing dir b", 1).stderr;
    assert!(
        stderr.contains("lzr-pack: missing: No such file")
            && stderr.contains("dir: is a directory")
    );
    assert_eq!(sandbox.names(), ["a.lzr", "b.lzr", "dir"]);
    sandbox.ok("lzr-cat a.lzr > a; lzr-cat b.lzr > b; lzr-pack --rm -k --append -o both a b a");
    assert_eq!(sandbox.content("both"), b"aaabbbaaa");
    sandbox.fails("lzr-pack --rm a -o /dev/null", 1, "--rm needs an output that is a regular file");
    assert_eq!(sandbox.read("a"), b"aaa");
}

#[test]
fn a_failed_write_keeps_the_input_and_the_old_output() {
    let sandbox = Sandbox::with(&[("a", &shapes::random(300_000)), ("a.lzr", b"old")]);
    sandbox.fails("ulimit -f 100; lzr-pack -f --rm a", 1, "a.lzr: File too large");
    assert_eq!(
        (sandbox.names(), sandbox.read("a.lzr")),
        (vec!["a".into(), "a.lzr".into()], b"old".to_vec())
    );
    // An append keeps what fitted, and can go on.
    sandbox.fails("ulimit -f 100; lzr-pack --append a -o log", 1, "log: File too large");
    let kept = sandbox.content("log");
    assert!(!kept.is_empty() && sandbox.read("a").starts_with(&kept));
    sandbox.fails("lzr-pack --append a -o log", 0, "bytes of torn tail");
    assert!(sandbox.ok("lzr-cat log") == [kept, sandbox.read("a")].concat());
    if cfg!(target_os = "linux") {
        sandbox.fails("lzr-pack -c a > /dev/full", 1, "standard output: No space left");
    }
}

#[test]
fn an_interrupted_pack_leaves_no_partial_file_and_was_private_throughout() {
    let sandbox = Sandbox::with(&[("a", b""), ("a.lzr", b"old")]);
    let input = std::fs::File::options().write(true).open(sandbox.path("a")).unwrap();
    input
        .set_len(1 << 38)
        .and_then(|()| input.set_permissions(PermissionsExt::from_mode(0o600)))
        .unwrap();
    let mut packer = sandbox.spawn("lzr-pack -f --rm a");
    wait_until(|| sandbox.names().len() == 3);
    assert_eq!(sandbox.path(&sandbox.names()[0]).metadata().unwrap().mode() & 0o777, 0o600);
    assert_eq!(packer.signal(Signal::TERM).signal(), Some(Signal::TERM.as_raw()));
    assert_eq!((sandbox.names().len(), sandbox.read("a.lzr")), (2, b"old".to_vec()));
}

#[test]
fn the_output_has_the_inputs_permissions_and_time() {
    let sandbox = Sandbox::with(&[("a", b"aaa")]);
    sandbox.ok(
        "touch -t 200102030405 a; chmod 464 a; umask 077; lzr-pack a; lzr-pack --append a -o b",
    );
    let [input, packed, appended] = ["a", "a.lzr", "b"]
        .map(|name| sandbox.path(name).metadata().map(|file| (file.mode(), file.mtime())).unwrap());
    assert_eq!(packed, input);
    // Its owner can go on appending.
    assert_eq!(appended, (input.0 | 0o200, input.1));
}

#[test]
fn verbose_tells_the_sizes() {
    let sandbox = Sandbox::with(&[("a", &[0; 10_000])]);
    let stderr = sandbox.run("lzr-pack -v a", 0).stderr;
    assert!(stderr.starts_with(&format!(
        "lzr-pack: a: packed 10000 bytes into {}, ratio ",
        sandbox.read("a.lzr").len()
    )));
}

#[test]
fn a_terminal_gets_a_progress_bar_and_no_compressed_data() {
    let sandbox = Sandbox::with(&[("a", b"aaa")]);
    let shown_by = |script: &str, code| {
        let (tty, shown) = terminal();
        let status = sandbox
            .command(script)
            .env("TERM", "xterm")
            .stdout(tty.try_clone().unwrap())
            .stderr(tty)
            .status();
        assert_eq!(status.unwrap().code(), Some(code));
        shown()
    };
    assert!(
        shown_by("lzr-pack -c a", 1)
            .starts_with("lzr-pack: standard output: won't write compressed data to a terminal")
    );
    assert_eq!(shown_by("lzr-pack a", 0), "");
    let slow = "(echo one; sleep 1.5; echo two; sleep 0.2) | lzr-pack -f -o slow";
    assert!(shown_by(slow, 0).contains("8 B"));
    assert_eq!(shown_by(&format!("{slow} -q"), 0), "");
}

#[test]
fn a_signal_ends_it_even_if_nobody_reads_its_output() {
    let sandbox = Sandbox::with(&[("a", &shapes::random(3_000_000))]);
    let mut packer = sandbox.spawn("lzr-pack -c a");
    wait_until(|| rustix::io::ioctl_fionread(packer.0.stdout.as_ref().unwrap()).unwrap() > 0);
    assert_eq!(packer.signal(Signal::TERM).signal(), Some(Signal::TERM.as_raw()));
}
