//! Nobody gains access through the view.

use std::fs;
use std::os::unix::process::CommandExt;

use crate::mounted::{Mounted, has, mount, packed, sandbox, skip};
use crate::sandbox::{USER, is_root};

/// Whether another user can run `script`.
fn other_can(view: &Mounted, script: &str) -> bool {
    let output = view.command(script).uid(USER).gid(USER).output().unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success() || said.contains("Permission denied"), "{script}: {said}");
    output.status.success()
}

fn as_root(command: &str) -> Option<Mounted> {
    if !is_root() {
        skip("only root can act as another user");
        return None;
    }
    let view = Mounted::new(sandbox(&[("a.lzr", &packed(b"a")), ("b", b"b")]), command)?;
    view.ok("chmod 644 src/*");
    Some(view)
}

#[test]
fn the_view_is_read_only_nosuid_and_nodev() {
    let Some(view) =
        mount(&[("a.lzr", &packed(b"a")), ("run.lzr", &packed(b"#!/bin/sh\necho ran\n"))])
    else {
        return;
    };
    let options = view.text("awk -v at=\"$(realpath view)\" '$2 == at { print $4 }' /proc/mounts");
    assert!(
        options.starts_with("ro,nosuid,nodev") && !options.contains("allow_other"),
        "{options}"
    );
    for change in
        ["touch view/new", "rm -f view/a", "chmod 777 view/a", "tee -a view/a", "mv view/a view/b"]
    {
        view.fails(change, 1, "Read-only file system");
    }
    let runs =
        view.text("test ! -x view/run && chmod +x src/run.lzr && test -x view/run && view/run");
    assert_eq!(runs, "ran\n");
}

#[test]
fn only_the_user_who_mounted_sees_it() {
    let Some(view) = as_root("lzr-mount src view") else { return };
    assert!(other_can(&view, "cat src/a.lzr src/b"));
    assert!(
        ["ls view", "cat view/a", "stat view/b"].iter().all(|script| !other_can(&view, script))
    );
}

#[test]
fn with_allow_other_the_sources_permissions_and_acls_hold() {
    let Some(view) =
        as_root("lzr-mount -o allow_other src view").filter(|view| has(view, "setfacl"))
    else {
        return;
    };
    view.ok("mkdir -m 755 src/d; cp -p src/a.lzr src/d");
    // Root keeps each open and in the kernel's cache meanwhile.
    let _held = ["a", "b", "d/a"].map(|name| (view.open(name), view.shown(name).unwrap()));
    for (change, is_allowed) in [
        ("true".into(), true),
        ("chmod go-rx".into(), false),
        (format!("setfacl -m u:{USER}:rx"), true),
        ("setfacl -m m::-".into(), false),
        ("chmod go+rx".into(), true),
        (format!("setfacl -m u:{USER}:-,g::rx"), false),
        ("setfacl -b".into(), true),
        (format!("setfacl -m g:{USER}:-"), false),
        (format!("chown {USER}"), true),
    ] {
        view.ok(&format!("{change} src/a.lzr src/b src/d"));
        assert_eq!(other_can(&view, "cat src/a.lzr"), is_allowed, "{change}");
        for script in ["cat view/a", "cat view/b", "cat view/d/a", "ls view/d"] {
            assert_eq!(other_can(&view, script), is_allowed, "{script} after {change}");
        }
    }
    view.ok("chmod 700 src");
    assert!(!other_can(&view, "cat view/a"));
}

#[test]
fn allow_other_leads_nobody_past_a_closed_folder() {
    let sandbox = sandbox(&[]);
    sandbox.ok("mkdir -p src/open/logs; chmod 750 src");
    sandbox.fails(
        "timeout 60 lzr-mount -o allow_other src/open/logs view",
        1,
        "src: this folder may keep users out",
    );
}

#[test]
fn no_link_is_followed_for_a_reader() {
    let Some(view) = as_root("lzr-mount -o allow_other src view") else { return };
    view.ok("mkdir -m 700 secret; echo secret | lzr-pack >secret/a.lzr; chmod 644 secret/a.lzr
        ln -s ../secret/a.lzr src/link.lzr; ln -s ../secret src/folder");
    assert!(!other_can(&view, "cat view/link.lzr") && !other_can(&view, "cat view/folder/a.lzr"));
    view.ok("test ! -e view/link && test -L view/folder");

    // A reader is in a folder when a link takes its place.
    view.ok("mkdir -p src/d/e secret/e; cp secret/a.lzr secret/e");
    let swap = "top=$PWD; cd view/d/e; mv $top/src/d $top/gone; ln -s ../secret $top/src/d; cat a";
    assert_eq!(view.fails(swap, 1, "Stale file handle"), b"");
    assert!(fs::exists(view.path("src/d/e/a.lzr")).unwrap());
}

#[test]
fn a_view_inside_its_source_is_refused() {
    let sandbox = sandbox(&[]);
    sandbox.ok("mkdir -p src/a/b; ln -s src/a link");
    for places in ["src src", "src src/a/b", "src link/b", "link src/a/b", ". view"] {
        sandbox.fails(&format!("timeout 60 lzr-mount {places}"), 1, "the view is inside");
    }
}
