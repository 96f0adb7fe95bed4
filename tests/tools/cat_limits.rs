//! lzr-cat and lzr-grep when the system says no, and who may read what lzr-cat writes.

use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::fs::MetadataExt;

use lzr::{Lz78Reader, WriteOptions};
use rustix::io::{ioctl_fionbio, ioctl_fionread};

use crate::common::{families, pack, pack_flushing, shapes};
use crate::sandbox::{Running, Sandbox, wait_until};

fn with_file(content: &[u8]) -> Sandbox {
    Sandbox::with(&[("a", &pack(&WriteOptions::new(), content))])
}

fn mode(sandbox: &Sandbox, name: &str) -> u32 {
    sandbox.path(name).metadata().unwrap().mode() & 0o7777
}

#[test]
fn non_blocking_streams_are_waited_for() {
    let data = [&shapes::log(300_000)[..], b"\n"].concat();
    let sandbox = with_file(&data);
    for command in ["lzr-cat", "lzr-cat --salvage", "lzr-cat --tail 1M", "lzr-grep ^"] {
        let ((stdin, mut feed), (mut drain, stdout)) =
            (std::io::pipe().unwrap(), std::io::pipe().unwrap());
        ioctl_fionbio(&stdin, true).and(ioctl_fionbio(&stdout, true)).unwrap();
        let mut tool =
            Running(sandbox.command(command).stdin(stdin).stdout(stdout).spawn().unwrap());
        // The tool finds its input empty, and then its output full.
        let pause = || std::thread::sleep(std::time::Duration::from_millis(100));
        let (file, mut output) = (sandbox.read("a"), Vec::new());
        std::thread::scope(|scope| {
            scope.spawn(move || {
                pause();
                feed.write_all(&file)
            });
            wait_until(|| {
                ioctl_fionread(&drain).unwrap() > 0 || tool.0.try_wait().unwrap().is_some()
            });
            pause();
            drain.read_to_end(&mut output).unwrap();
        });
        assert!(tool.end().success() && output == data, "{command}");
    }
}

#[test]
fn a_dangling_link_stays_and_leads_to_the_output() {
    let sandbox = with_file(b"text");
    sandbox
        .ok("chmod 600 a; mkdir dir; ln -s dir/next link; ln -s target dir/next; ln -s loop loop");
    sandbox.fails("lzr-cat a -o link", 1, "link: already exists; use --force");
    sandbox.ok("lzr-cat a --force -o link && test -L link -a -L dir/next");
    assert_eq!((sandbox.read("dir/target"), mode(&sandbox, "dir/target")), (b"text".into(), 0o600));
    sandbox.fails("lzr-cat a --force -o loop", 1, "loop: Too many levels");
}

#[test]
fn no_input_becomes_public_through_another() {
    let sandbox = with_file(b"text");
    sandbox.ok("cp a b; cp a private; chmod 644 a b; chmod 640 private");
    for (inputs, code, expected) in [
        ("a b", 0, 0o644),
        ("a private", 0, 0o600),
        ("a - < private", 0, 0o600),
        ("< private", 0, 0o640),
        ("missing private", 1, 0o640),
    ] {
        sandbox.run(&format!("rm -f out; umask 022; lzr-cat -o out {inputs}"), code);
        assert_eq!(mode(&sandbox, "out"), expected, "{inputs}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn an_acl_is_copied_so_that_the_group_does_not_get_its_mask() {
    use rustix::fs::{XattrFlags, getxattr, setxattr};
    let (sandbox, name) = (with_file(b"text"), "system.posix_acl_access");
    // The owner may read and write, user 1234 may read, the group and the others nothing.
    let entries = [[6 << 16 | 1, !0], [4 << 16 | 2, 1234], [4, !0], [4 << 16 | 16, !0], [32, !0]];
    let acl: Vec<u8> =
        [2].iter().chain(entries.as_flattened()).flat_map(|&word| u32::to_le_bytes(word)).collect();
    sandbox.ok("cp a b; chmod 640 b");
    match setxattr(sandbox.path("a"), name, &acl, XattrFlags::empty()) {
        Err(rustix::io::Errno::NOTSUP) => return eprintln!("skipped: the file system has no ACLs"),
        result => result.unwrap(),
    }
    sandbox.ok("lzr-cat a -o one && lzr-cat b a -o both");
    let mut copied = [0; 44];
    getxattr(sandbox.path("one"), name, &mut copied).unwrap();
    assert_eq!((&copied[..], mode(&sandbox, "both")), (&acl[..], 0o600));
}

#[test]
fn a_file_with_a_writer_is_not_overwritten() {
    let sandbox = with_file(b"text");
    let _writer = WriteOptions::new().create(sandbox.path("log")).unwrap();
    let before = sandbox.read("log");
    sandbox.fails("lzr-cat a --force -o log", 1, "log: another writer holds the file");
    assert_eq!(sandbox.read("log"), before);
}

/// A script in which the system call fails that `faults.c` knows as `call`.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn failing(call: &str, script: &str) -> String {
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/tools/faults.c");
    format!(
        "test -e .so || cc -shared -fPIC -o .so '{source}' -ldl
        export FAULT={call} LD_PRELOAD=$PWD/.so; {script}"
    )
}

#[test]
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn errors_in_writing_and_closing_are_reported() {
    let sandbox = with_file(b"text\n");
    for (script, code, name) in [
        ("lzr-cat a -o new", 1, "new"),
        ("lzr-cat --salvage a --force -o new", 1, "new"),
        ("lzr-cat --follow --lines 1 a > out", 1, "standard output"),
        ("lzr-grep text a > out", 2, "standard output"),
    ] {
        sandbox.fails(&failing("close", script), code, &format!("{name}: Disk quota exceeded"));
    }
    sandbox.fails("lzr-cat a > /dev/full", 1, "standard output: No space left");
    for flag in ["", "-c", "-l"] {
        sandbox.fails(
            &format!("lzr-grep {flag} text a > /dev/full"),
            2,
            "standard output: No space left",
        );
    }
}

#[test]
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn a_file_system_may_lack_maps_or_locks() {
    let sandbox = with_file(b"1\n2\n3\n");
    let script =
        "lzr-cat a && lzr-cat -n1 a && lzr-cat --to 1 a && lzr-cat -f -l2 a && lzr-grep 3 a";
    for call in ["mmap", "flock"] {
        assert_eq!(sandbox.ok(&failing(call, script)), b"1\n2\n3\n3\n1\n2\n3\n");
        let script = "head -c -3 a > cut; lzr-cat cut; lzr-cat < cut";
        assert_eq!(sandbox.run(&failing(call, script), 3).stderr.matches("unfinished").count(), 2);
    }
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "exhaustive"]
fn any_limit_on_memory_gives_the_content_or_a_message() {
    // Long phrases, then enough of the file to fill a cache.
    let data = [shapes::periodic(1 << 20), shapes::random(5 << 20)].concat();
    for options in families() {
        let sandbox = Sandbox::with(&[("a", &pack_flushing(&options, data.chunks(1 << 20), true))]);
        let count = sandbox.ok("lzr-grep -c '' a");
        for (command, expected) in
            [("lzr-cat a", &data), ("lzr-pack -d < a", &data), ("lzr-grep -c '' a", &count)]
        {
            for limit in (16_000..66_000).step_by(2500) {
                let script = format!("ulimit -v {limit}; {command}");
                let output = sandbox.command(&script).output().unwrap();
                let stderr = String::from_utf8_lossy(&output.stderr);
                match output.status.code() {
                    Some(0) => assert!(output.stdout == *expected, "{script}"),
                    Some(1 | 2) => assert!(stderr.contains("memory"), "{script}: {stderr}"),
                    code => panic!("{script}: {code:?} {stderr}"),
                }
            }
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "exhaustive"]
fn little_address_space_is_enough() {
    // Noise makes the file larger than the low limits. The text gives each thread a segment.
    let (noise, text) = (shapes::random(66 << 20), shapes::periodic(40 << 20));
    let data = [b"first\n", &noise[..], b"\n", &text, b"\nlast\n"].concat();
    for options in families() {
        let file = pack_flushing(&options, [&data[..6], &data[6..]], true);
        let sandbox = Sandbox::with(&[("a", &file), ("plain", &data)]);
        for limit in [40_000, 65_536, 100_000, 262_144] {
            let limited = |script: &str| sandbox.ok(&format!("ulimit -v {limit}; {script}"));
            assert_eq!(limited("(lzr-cat -T4 a || echo failed) | cmp - plain"), b"");
            assert_eq!(limited("lzr-cat -n1 a && lzr-grep -T4 last$ a"), b"last\nlast\n");
        }

        // A followed file may be too large from the start, or become so by a step or by a leap.
        for lens in [&[1000, 6 << 20, file.len()][..], &[1000, file.len()]] {
            sandbox.ok(": > log; : > seen");
            let script = format!("ulimit -v 65536; exec lzr-cat -f -s {} log > seen", data.len());
            let mut follower = Running(sandbox.command(&script).spawn().unwrap());
            let mut log = File::options().append(true).open(sandbox.path("log")).unwrap();
            for &len in lens {
                log.write_all(&file[log.metadata().unwrap().len() as usize..len]).unwrap();
                let committed = Lz78Reader::from_bytes(&file[..len]).unwrap().len();
                wait_until(|| sandbox.path("seen").metadata().unwrap().len() == committed);
            }
            assert!(follower.end().success());
            sandbox.ok("cmp seen plain");
        }
        let script = "ulimit -v 65536; lzr-cat --follow --lines 1 a";
        assert_eq!(sandbox.ok(script), b"first\n");
    }
}
