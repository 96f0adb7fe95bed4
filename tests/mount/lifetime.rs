//! Starting and ending a mount.

use std::io::Read;

use rustix::process::Signal;

use crate::common::shapes;
use crate::mounted::{Mounted, has, is_mounted, mount, packed, read_at, sandbox, skip};
use crate::sandbox::wait_until;

#[test]
fn fusermount_ends_it_with_success() {
    let Some(mut view) = mount(&[("a.lzr", &packed(b"text"))]) else { return };
    assert_eq!(view.text("cat view/a; fusermount3 -u view"), "text");
    assert_eq!(view.program.end().code(), Some(0));
    view.has_said(&[]);
}

#[test]
fn a_signal_unmounts_while_files_are_open() {
    let file = packed(&shapes::log(1 << 20));
    for signal in [Signal::INT, Signal::TERM, Signal::HUP] {
        let Some(mut view) = mount(&[("a.lzr", &file)]) else { return };
        let mut file = view.open("a");
        read_at(&file, 0, 10).unwrap();
        assert_eq!(view.program.signal(signal).code(), Some(0));
        assert!(!is_mounted(&view));
        assert!(file.read_to_end(&mut Vec::new()).is_err());
        view.has_said(&[]);
    }
}

#[test]
fn a_signal_spares_a_later_mount_in_the_same_place() {
    let Some(mut view) = mount(&[("a.lzr", &packed(b"text"))]) else { return };
    let _held = view.open("a");
    view.ok("fusermount3 -uz view; lzr-mount -b src view");
    assert_eq!(view.program.signal(Signal::TERM).code(), Some(0));
    assert_eq!(view.shown("a").unwrap(), b"text");
}

#[test]
fn in_the_background_it_returns_once_it_is_ready() {
    let Some(view) = mount(&[("a.lzr", &packed(b"text")), ("bad.lzr", b"")]) else { return };
    // The end of the script's output shows that the mount holds none of its pipes.
    assert_eq!(
        view.text("fusermount3 -u view; lzr-mount --background src view && cat view/a"),
        "text"
    );
    view.fails(
        "fusermount3 -u view; flock held lzr-mount -b src view 2>log && cat view/bad",
        1,
        "Input/output",
    );
    assert!(view.text("cat log").starts_with("lzr-mount: src/bad.lzr: the header is incomplete"));
    // It has inherited the lock, and so has ended once that is free.
    view.ok("! flock -n held true && fusermount3 -u view && flock -w 60 held true");
    view.fails("lzr-mount -b nothing view", 1, "nothing: No such file");
}

#[test]
fn what_a_killed_mount_leaves_is_explained() {
    let Some(mut view) = mount(&[]) else { return };
    view.program.signal(Signal::KILL);
    wait_until(|| view.path("view").metadata().is_err());
    view.fails("lzr-mount src view", 1, "remove it with `fusermount3 -u`");
}

#[test]
fn the_view_may_cover_its_source() {
    let sandbox = sandbox(&[]);
    sandbox.ok("mkdir view/in; echo text | lzr-pack >view/in/a.lzr");
    let Some(view) = Mounted::new(sandbox, "lzr-mount view/in view") else { return };
    assert_eq!(view.text("ls view; cat view/a"), "a\ntext\n");
}

#[test]
fn bad_places_and_options_are_named() {
    let sandbox = sandbox(&[("a.lzr", b"")]);
    sandbox.fails("lzr-mount src nowhere", 1, "nowhere: No such file or directory");
    sandbox.fails("lzr-mount view src/a.lzr", 1, "src/a.lzr: not a folder");
    sandbox.fails(
        "mkfifo pipe; lzr-mount pipe view",
        1,
        "pipe: neither a folder nor a regular file",
    );
    sandbox.fails("lzr-mount src", 2, "<VIEW>");
    for option in ["suid", "ro,dev", "rw"] {
        sandbox.fails(&format!("lzr-mount -o {option} src view"), 2, "allow_other");
    }
}

#[test]
fn without_fuse_it_says_what_to_install() {
    let sandbox = sandbox(&[]);
    if !has(&sandbox, "unshare") {
        return;
    }
    // An empty /dev that only this process sees.
    let without =
        |command: &str| format!("unshare -rm sh -c 'mount -t tmpfs none /dev && {command}'");
    if !sandbox.command(&without("true")).output().unwrap().status.success() {
        return skip("it needs a mount namespace of its own");
    }
    sandbox.fails(&without("lzr-mount src view"), 1, "install the package fuse3");
}

#[test]
fn help_man_page_and_completions() {
    let sandbox = sandbox(&[]);
    let text = |flags: &str| String::from_utf8(sandbox.ok(&format!("lzr-mount {flags}"))).unwrap();
    assert!(text("--help").contains("Examples:\n  lzr-mount "));
    assert_eq!(text("--version"), format!("lzr-mount {}\n", env!("CARGO_PKG_VERSION")));
    assert!(text("--generate man").contains(".TH lzr-mount 1"));
    for what in ["man", "bash", "zsh", "fish", "powershell"] {
        assert!(text(&format!("--generate {what}")).contains("background"));
    }
}
