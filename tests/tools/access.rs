//! Who may use lzr-pack's outputs: nobody gains access, and the owner loses none.

use std::os::unix::fs::MetadataExt;

use crate::sandbox::{Sandbox, USER, is_root};

/// The owner, the group and the mode.
fn rights(sandbox: &Sandbox, name: &str) -> (u32, u32, u32) {
    let metadata = sandbox.path(name).metadata().unwrap();
    (metadata.uid(), metadata.gid(), metadata.mode() & 0o7777)
}

#[test]
fn read_only_inputs_can_be_appended_again_and_again() {
    let sandbox = Sandbox::with(&[]);
    let script = "echo a > a; echo b > b; chmod 444 a b
        lzr-pack --append -o all a b && lzr-pack --append -o all a && lzr-cat all";
    assert_eq!(sandbox.unprivileged(script, 0).stdout, b"a\nb\na\n");
    assert_eq!(rights(&sandbox, "all").2, 0o644);
}

#[test]
fn a_private_input_keeps_a_shared_output_private() {
    let sandbox = Sandbox::with(&[("a", b"a"), ("b", b"b"), ("secret", b"c")]);
    sandbox.ok("set -e; chmod 644 a; chmod 444 b; chmod 600 secret; lzr-pack -a -o open a b
        lzr-pack -a -o mixed a secret; echo | lzr-pack -a -o piped - secret");
    assert_eq!(
        ["open", "mixed", "piped"].map(|name| rights(&sandbox, name).2),
        [0o644, 0o600, 0o600]
    );
}

#[test]
fn a_directory_that_cannot_be_read_takes_outputs() {
    let script = "set -e; mkdir drop; trap 'chmod 700 drop' EXIT; chmod 300 drop; echo a > drop/a; echo b > b
        lzr-pack --rm drop/a; lzr-pack --rm --append b -o drop/a.lzr; lzr-pack -d --rm drop/a.lzr
        test ! -e b -a ! -e drop/a.lzr; cat drop/a";
    assert_eq!(Sandbox::with(&[]).unprivileged(script, 0).stdout, b"a\nb\n");
}

#[test]
fn a_dangling_link_stays_and_leads_to_the_output() {
    for script in [
        "lzr-pack -f a -o link",
        "lzr-pack --append a -o link",
        "umask 077; cat a | lzr-pack -f -o link",
        "lzr-pack -c a | lzr-pack -o twice; chmod 600 twice; lzr-pack -df twice -o link",
    ] {
        let sandbox = Sandbox::with(&[("a", b"aaa")]);
        sandbox.ok("chmod 600 a; mkdir dir; ln -s dir/next link; ln -s target dir/next");
        sandbox.ok(&format!("{script} && test -L link -a -L dir/next"));
        assert_eq!(
            (sandbox.content("dir/target"), rights(&sandbox, "dir/target").2),
            (b"aaa".into(), 0o600)
        );
    }
    let sandbox = Sandbox::with(&[("a", b"aaa")]);
    sandbox.fails("ln -s loop loop; lzr-pack -f a -o loop", 1, "loop: Too many levels");
}

#[test]
fn owner_and_group_are_kept() {
    if !is_root() {
        return eprintln!("skipped: only root can give a file away");
    }
    let sandbox = Sandbox::with(&[("a", b"aaa"), ("old", b"old"), ("plain", b"old")]);
    sandbox.ok("set -e; chown 12:34 a old plain; chmod 640 a old plain
        echo new | lzr-pack -f -o old; cat old | lzr-pack -df -o plain
        lzr-pack --rm a; lzr-pack -d a.lzr");
    for name in ["old", "plain", "a.lzr", "a"] {
        assert_eq!(rights(&sandbox, name), (12, 34, 0o640), "{name}");
    }
    // Whoever can't keep the group lets in neither a new one nor the old one as others.
    for (before, after) in [(0o664, 0o644), (0o640, 0o600), (0o604, 0o600)] {
        sandbox.ok(&format!("chown {USER}:34 a; chmod {before:o} a"));
        sandbox.unprivileged("lzr-pack -f a", 0);
        assert_eq!(rights(&sandbox, "a.lzr"), (USER, USER, after));
    }
}

#[cfg(target_os = "linux")]
mod acl {
    use super::*;

    const ACCESS: &str = "system.posix_acl_access";

    /// In Linux's encoding: the owner may read and write, user 1234 may read, others nothing.
    fn encoded(group: u16) -> Vec<u8> {
        let entries = [
            (1u16, 6, u32::MAX),
            (2, 4, 1234),
            (4, group, u32::MAX),
            (16, 4, u32::MAX),
            (32, 0, u32::MAX),
        ];
        let entries = entries.iter().flat_map(|(tag, rights, id)| {
            [&tag.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat()
        });
        2u32.to_le_bytes().into_iter().chain(entries).collect()
    }

    /// Whether the file system took it.
    fn set(sandbox: &Sandbox, name: &str, kind: &str, acl: &[u8]) -> bool {
        match rustix::fs::setxattr(sandbox.path(name), kind, acl, rustix::fs::XattrFlags::empty()) {
            Err(rustix::io::Errno::NOTSUP) => {
                eprintln!("skipped: the file system has no ACLs");
                false
            }
            result => result.map(|()| true).unwrap(),
        }
    }

    fn get(sandbox: &Sandbox, name: &str) -> Option<Vec<u8>> {
        let mut buf = [0; 256];
        let len = rustix::fs::getxattr(sandbox.path(name), ACCESS, &mut buf).ok()?;
        Some(buf[..len].into())
    }

    #[test]
    fn is_copied_so_that_the_group_does_not_get_the_mask() {
        let sandbox = Sandbox::with(&[("a", b"aaa"), ("old", b"old")]);
        if !(set(&sandbox, "a", ACCESS, &encoded(0)) && set(&sandbox, "old", ACCESS, &encoded(0))) {
            return;
        }
        sandbox.ok("lzr-pack a && lzr-pack --append a -o log && echo | lzr-pack -f -o old");
        for name in ["a.lzr", "log", "old"] {
            assert_eq!(get(&sandbox, name), Some(encoded(0)), "{name}");
        }
        sandbox.ok("lzr-pack -d a.lzr -o b");
        assert_eq!(get(&sandbox, "b"), Some(encoded(0)));
        if is_root() && set(&sandbox, "a", ACCESS, &encoded(4)) {
            sandbox.ok(&format!("chown {USER}:34 a"));
            sandbox.unprivileged("lzr-pack a -o other-group", 0);
            assert_eq!(get(&sandbox, "other-group"), Some(encoded(0)));
        }
    }

    #[test]
    fn is_not_inherited_from_the_directory() {
        let sandbox = Sandbox::with(&[("a", b"aaa")]);
        if set(&sandbox, ".", "system.posix_acl_default", &encoded(4)) {
            sandbox.ok("chmod 640 a; lzr-pack a");
            assert_eq!((get(&sandbox, "a.lzr"), rights(&sandbox, "a.lzr").2), (None, 0o640));
        }
    }
}
