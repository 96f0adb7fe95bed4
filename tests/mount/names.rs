//! What appears in the view, and what that costs.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::os::unix::ffi::OsStrExt;

use crate::common::shapes;
use crate::mounted::{Mounted, mount, packed, sandbox};
use crate::sandbox::{is_root, wait_until};

#[test]
fn packed_files_lose_their_suffix_and_all_else_stays() {
    let (one, two) = (packed(b"one\n"), packed(b"two\n"));
    let Some(view) = mount(&[
        ("a.lzr", &one),
        ("both", b"plain\n"),
        ("both.lzr", &two),
        ("empty.lzr", &packed(b"")),
        ("twice.lzr.lzr", &packed(&one)),
        (".lzr", &one),
        ("..lzr", &one),
        ("...lzr", &one),
    ]) else {
        return;
    };
    view.ok(
        "cd src; mkdir -p d.lzr/e; cp a.lzr d.lzr/e/f.lzr; ln -s both link.lzr; mkfifo pipe.lzr",
    );
    assert_eq!(
        view.text("cd view; find . -mindepth 1 -printf '%P:%y\n' | LC_ALL=C sort | xargs"),
        "...lzr:f ..lzr:f .lzr:f a:f both.lzr:f both:f d.lzr/e/f:f d.lzr/e:d d.lzr:d empty:f link.lzr:l pipe.lzr:p twice.lzr:f\n"
    );
    assert_eq!(
        view.text("cd view; cat a both d.lzr/e/f empty; readlink link.lzr"),
        "one\nplain\none\nboth\n"
    );
    assert_eq!(view.shown("both.lzr").unwrap(), two);
    assert_eq!(view.shown("twice.lzr").unwrap(), one);
    view.ok("for name in a.lzr d link pipe twice; do test ! -e view/$name || exit; done");

    view.ok("rm src/both; echo new >src/a");
    assert_eq!(view.text("cat view/both view/a; cmp view/a.lzr src/a.lzr"), "two\nnew\n");
    view.has_said(&[]);
}

#[test]
fn a_file_has_its_contents_size_and_its_sources_owner_mode_and_times() {
    let Some(view) = mount(&[("a.lzr", &packed(&shapes::log(70_001)))]) else { return };
    view.ok(
        "chmod 640 src/a.lzr; touch -md @1500000000.25 src/a.lzr; touch -ad @1400000000 src/a.lzr",
    );
    if is_root() {
        view.ok("chown 1234:5678 src/a.lzr");
    }
    let stat = |name: &str| view.text(&format!("stat -c '%u %g %a %x %y %z %h %i' {name}"));
    assert_eq!(stat("view/a"), stat("src/a.lzr"));
    assert_eq!(view.text("stat -c '%s %X' view/a"), "70001 1400000000\n");
}

#[test]
fn odd_names_work_and_stay_text() {
    let Some(view) = mount(&[]) else { return };
    let long = "n".repeat(255);
    view.write(OsStr::from_bytes(b"src/\xff \x1b[2J\n.lzr"), &packed(b"odd"));
    view.write(OsStr::from_bytes(b"src/\xfe\x1b[2J\n.lzr"), b"this is no lzr file at all");
    view.write(format!("src/{long}"), b"long");
    assert_eq!(view.text("cat view/?\\ * view/n*"), "oddlong");
    view.fails(&format!("cat view/m{}", &long[1..]), 1, "No such file");
    view.ok("ls -l view");
    view.has_said(&[r#""src/\xFE\u{1b}[2J\n.lzr": not an lzr file"#]);
}

#[test]
fn the_source_may_be_one_file() {
    for (source, shown) in [("a.lzr", "a"), ("now.lzr", "now")] {
        let sandbox = sandbox(&[("a.lzr", &packed(b"one\n")), ("a", b"other"), ("b", b"")]);
        sandbox.ok("ln -s a.lzr src/now.lzr");
        let Some(view) = Mounted::new(sandbox, &format!("lzr-mount src/{source} view")) else {
            return;
        };
        assert_eq!(
            view.text("ls -A view; cat view/*; test ! -e view/b"),
            format!("{shown}\none\n")
        );
        view.ok("echo two | lzr-pack >new; mv new src/a.lzr");
        assert_eq!(view.text("cat view/*; rm src/a.lzr; ls -A view"), "two\n");
    }
}

#[test]
fn listing_reads_only_headers_and_ends_and_keeps_nothing_open() {
    let large = packed(&shapes::log(1 << 20));
    let sandbox = sandbox(&[("model", &large)]);
    // Each is a file of its own, but most are small.
    let small = packed(b"small\n");
    (0..10_000)
        .for_each(|n| sandbox.write(format!("src/{n}.lzr"), if n < 100 { &large } else { &small }));
    let Some(view) = Mounted::new(sandbox, "lzr-mount src view") else { return };
    let bytes_read = || view.figure("io", "rchar:");
    let (at_start, descriptors) = (bytes_read(), view.descriptors());
    assert!(at_start < large.len() as u64, "{at_start}");

    assert_eq!(view.text("stat -c %s $(seq -f view/%g 0 99) | uniq"), "1048576\n");
    assert!(bytes_read() - at_start < 100 * large.len() as u64 / 10, "{}", bytes_read() - at_start);
    let sizes = fs::read_dir(view.path("view"))
        .unwrap()
        .map(|entry| entry.unwrap().metadata().unwrap().len());
    assert_eq!(sizes.sum::<u64>(), (100 << 20) + 9_900 * 6 + large.len() as u64);
    wait_until(|| view.descriptors() == descriptors);
    assert!(view.figure("status", "VmHWM:") < 32 << 10);
}

#[test]
fn too_many_open_files_are_refused_and_the_rest_goes_on() {
    let sandbox = sandbox(&[]);
    (0..30).for_each(|n| sandbox.write(format!("src/{n}.lzr"), &packed(b"text")));
    let limited = "sh -c 'ulimit -n 104; exec lzr-mount src view'";
    let Some(view) = Mounted::new(sandbox, limited) else { return };
    let mut files: Vec<_> = (0..20).map(|n| view.open(&n.to_string())).collect();
    let error = File::open(view.path("view/20")).unwrap_err();
    assert_eq!(error.raw_os_error(), Some(libc::ENFILE));
    assert_eq!(view.text("stat -c %s view/29"), "4\n");
    assert_eq!(std::io::read_to_string(files.pop().unwrap()).unwrap(), "text");
    wait_until(|| view.shown("20").is_ok());
}
