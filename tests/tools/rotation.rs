//! Logs that are rotated while they are written, followed and searched.

use std::os::unix::fs::MetadataExt;

use rustix::process::{Pid, Signal, kill_process};

use crate::sandbox::{Running, Sandbox, family_flags, wait_until};

fn sees(sandbox: &Sandbox, name: &str, expected: &str) {
    wait_until(|| sandbox.read(name) == expected.as_bytes());
}

fn hears(sandbox: &Sandbox, message: &str) {
    wait_until(|| String::from_utf8_lossy(&sandbox.read("errors")).contains(message));
}

fn hang_up(packer: &Running) {
    kill_process(Pid::from_child(&packer.0), Signal::HUP).unwrap();
}

#[test]
fn follow_stays_with_a_file_while_its_writer_holds_it() {
    let sandbox = Sandbox::with(&[]);
    let mut packer = sandbox.spawn("lzr-pack --line-buffered -a -o log");
    let _follower = sandbox.spawn("lzr-cat -F log > seen 2> errors");
    packer.send(b"1\n");
    sees(&sandbox, "seen", "1\n");
    sandbox.ok("mv log log.1; : > log; echo 3 | lzr-pack -a -o log");
    hears(&sandbox, "staying with the old one");
    // The second file comes and goes before its turn.
    sandbox.ok("rm log; echo 4 | lzr-pack -a -o log");
    packer.send(b"2\n");
    sees(&sandbox, "seen", "1\n2\n");
    assert!(packer.0.wait().unwrap().success());
    sees(&sandbox, "seen", "1\n2\n3\n4\n");

    // Until the new file is begun, one writer after another may come to the old one.
    sandbox.ok("mv log log.1; : > log; sleep 0.2; echo 5 | lzr-pack -a -o log.1");
    sees(&sandbox, "seen", "1\n2\n3\n4\n5\n");
    sandbox.ok("rm log; echo 6 | lzr-pack -a -o log");
    sees(&sandbox, "seen", "1\n2\n3\n4\n5\n6\n");
}

#[test]
fn a_file_that_was_waited_for_is_printed_from_its_start() {
    let sandbox = Sandbox::with(&[]);
    sandbox.fails("lzr-cat -f log", 1, "log: No such file");
    let _follower = sandbox.spawn("lzr-cat -F --tail 1 log > seen 2> errors");
    hears(&sandbox, "log: is missing; waiting for it");
    sandbox.ok("printf '1\\n2\\n3' | lzr-pack -o new; mv new log");
    sees(&sandbox, "seen", "1\n2\n3");
    sandbox.ok("echo 4 | lzr-pack -o new; mv new log");
    sees(&sandbox, "seen", "1\n2\n3\n4\n");
}

#[test]
fn an_empty_file_among_others_has_no_lines() {
    let sandbox = Sandbox::with(&[("a.lzr", b"")]);
    sandbox.ok("echo hit | lzr-pack > a.lzr.1");
    for (script, code, expected) in [
        ("lzr-grep -c hit a.lzr*", 0, "a.lzr:0\na.lzr.1:1\n"),
        ("lzr-grep -rL hit", 0, "a.lzr\n"),
        ("lzr-grep absent a.lzr*", 1, ""),
        ("lzr-cat a.lzr*", 0, "hit\n"),
        ("lzr-cat --tail 1 a.lzr*", 0, "hit\n"),
        ("lzr-pack -dc a.lzr*", 0, "hit\n"),
    ] {
        assert_eq!(sandbox.fails(script, code, "a.lzr: is empty"), expected.as_bytes());
    }
    assert_eq!(sandbox.ok("lzr-grep -sh hit a.lzr*"), b"hit\n");
    for script in ["lzr-cat a.lzr", "lzr-pack -dc a.lzr", "lzr-pack -t a.lzr*"] {
        sandbox.fails(script, 1, "the header is incomplete");
    }
}

#[test]
fn sighup_reopens_the_output_between_lines() {
    for (flags, _) in family_flags() {
        let sandbox = Sandbox::with(&[]);
        let script = format!("lzr-pack {flags} --reopen --flush-interval 1ms -a -o log 2> errors");
        // As under nohup.
        let mut packer = sandbox.spawn(&format!("sh -c \"trap '' HUP; exec {script}\""));
        let holds = |name: &str, expected: &[u8]| wait_until(|| sandbox.content(name) == expected);
        packer.send(b"1\n2");
        holds("log", b"1\n2");
        sandbox.ok("chmod 640 log; mv log log.1");
        hang_up(&packer);
        packer.send(b"2\n3\n");
        holds("log", b"3\n");
        assert_eq!(sandbox.ok("lzr-cat log.1"), b"1\n22\n");
        assert_eq!(sandbox.path("log").metadata().unwrap().mode() & 0o777, 0o640);

        // A name that can't be written loses nothing.
        sandbox.ok("mv log log.2; echo this is plain text, and no lzr file > log");
        hang_up(&packer);
        hears(&sandbox, "the old file goes on");
        packer.send(b"4\n");
        holds("log.2", b"3\n4\n");

        // A silent input doesn't hold it up, and nor does a name that still means the same file.
        sandbox.ok(": > log");
        hang_up(&packer);
        wait_until(|| !sandbox.read("log").is_empty());
        hang_up(&packer);
        packer.send(b"5\n6");
        holds("log", b"5\n6");

        // Nor a line that never ends, if the signal comes again.
        sandbox.ok("mv log log.3");
        wait_until(|| {
            hang_up(&packer);
            sandbox.path("log").exists()
        });
        packer.send(b"7\n");
        assert!(packer.0.wait().unwrap().success());
        assert_eq!(sandbox.ok("lzr-cat log.1 log.2 log.3 log"), b"1\n22\n3\n4\n5\n67\n");
        assert_eq!(String::from_utf8(sandbox.read("errors")).unwrap().lines().count(), 1);
    }
    Sandbox::with(&[]).fails("lzr-pack --reopen -o log", 2, "--append");
}
