//! lzr-pack and lzr-info when the input changes, a signal comes or the system says no.

use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Stdio;

use lzr::WriteOptions;
use rustix::io::ioctl_fionread;
use rustix::process::{Pid, Signal, kill_process_group};

use crate::common::{class, decode, pack, shapes};
use crate::sandbox::{Running, Sandbox, family_flags, wait_until};

/// Starts a script as a shell starts a job, in a process group of its own.
fn job(sandbox: &Sandbox, script: &str) -> Running {
    Running(sandbox.command(script).stdin(Stdio::piped()).process_group(0).spawn().unwrap())
}

/// A file that takes long to read, and no room.
fn endless(sandbox: &Sandbox, name: &str) -> File {
    let file = File::create(sandbox.path(name)).unwrap();
    file.set_len(1 << 38).unwrap();
    file
}

fn text(sandbox: &Sandbox, name: &str) -> String {
    String::from_utf8(sandbox.read(name)).unwrap()
}

#[test]
fn a_signal_to_the_whole_pipeline_leaves_the_file_unfinished() {
    let sandbox = Sandbox::with(&[]);
    for round in 0..40 {
        let (name, signal) = (round.to_string(), [Signal::INT, Signal::TERM][round % 2]);
        let (reader, writer) = std::io::pipe().unwrap();
        let producer =
            sandbox.command("echo hi; exec sleep 100").stdout(writer).process_group(0).spawn();
        let producer = Running(producer.unwrap());
        let group = Pid::from_child(&producer.0);
        let mut packer = sandbox.command(&format!("exec lzr-pack --line-buffered -o {name}"));
        let mut packer =
            Running(packer.stdin(reader).process_group(group.as_raw_pid()).spawn().unwrap());
        wait_until(|| sandbox.content(&name) == b"hi\n");
        kill_process_group(group, signal).unwrap();
        assert_eq!(packer.end().signal(), Some(signal.as_raw()));
        assert_eq!(sandbox.fails(&format!("lzr-cat {name}"), 3, "unfinished"), b"hi\n");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn process_1_exits_with_the_signals_code() {
    let (sandbox, as_first) = (Sandbox::with(&[]), "unshare --user --map-root-user --pid --fork");
    if !sandbox.command(&format!("{as_first} true")).output().unwrap().status.success() {
        return eprintln!("skipped: no process namespace can be had");
    }
    let mut packer =
        job(&sandbox, &format!("trap : TERM; {as_first} lzr-pack --line-buffered -o log; exit $?"));
    packer.send(b"one\n");
    wait_until(|| sandbox.content("log") == b"one\n");
    kill_process_group(Pid::from_child(&packer.0), Signal::TERM).unwrap();
    assert_eq!(packer.end().code(), Some(143));
    assert_eq!(sandbox.fails("lzr-cat log", 3, "unfinished"), b"one\n");
}

#[test]
fn a_truncated_input_is_an_error() {
    for (arguments, left) in [("a", 0), ("-o out < a", 0), ("--append a", 1)] {
        let sandbox = Sandbox::with(&[("errors", b"")]);
        let input = endless(&sandbox, "a");
        let mut packer = sandbox.spawn(&format!("lzr-pack {arguments} 2> errors"));
        wait_until(|| sandbox.names().len() == 3);
        input.set_len(10).unwrap();
        assert_eq!(packer.end().code(), Some(1));
        assert!(text(&sandbox, "errors").contains("was truncated while it was read"));
        assert_eq!(sandbox.names().len(), 2 + left);
        if left > 0 {
            sandbox.fails("lzr-info a.lzr", 3, "unfinished");
        }
    }
}

#[test]
fn any_change_to_the_input_is_told() {
    let data = shapes::log(5_000_000);
    for (change, code, message, end) in [
        ("echo more >> a", 0, "a: grew while it was read; 5000005 bytes were packed", "ok"),
        ("echo 1<> a", 0, "a: changed while it was read", "ok"),
        (": > a", 1, "a: was truncated while it was read", "unfinished"),
    ] {
        let sandbox = Sandbox::with(&[("a", &data)]);
        sandbox.ok("touch -t 200102030405 a");
        // It stalls on the full pipe, with a part of its input unread.
        let mut packer = sandbox.spawn("lzr-pack -c --line-buffered a 2> errors");
        let mut out = packer.0.stdout.take().unwrap();
        wait_until(|| ioctl_fionread(&out).unwrap() > 1000);
        sandbox.ok(change);
        assert_eq!(class(&decode(&mut out).1), end);
        assert_eq!(packer.end().code(), Some(code));
        assert!(text(&sandbox, "errors").contains(message), "{change}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn files_with_false_sizes_are_packed_in_silence() {
    let sandbox = Sandbox::with(&[]);
    for path in ["/proc/version", "/sys/devices/system/cpu/online"] {
        if let Ok(content) = std::fs::read(path) {
            assert_eq!(sandbox.ok(&format!("lzr-pack -c {path} | lzr-cat")), content);
        }
    }
}

#[test]
fn a_failed_append_says_how_to_go_on() {
    let data = shapes::random(300_000);
    let sandbox = Sandbox::with(&[("first", b"first"), ("it's a", &data), ("last", b"last")]);
    let stderr =
        sandbox.run("ulimit -f 100; lzr-pack --append --rm -o log first it* last", 1).stderr;
    let committed = sandbox.content("log").len() - 5;
    assert!(committed > 0 && stderr.contains("last: was not appended"), "{stderr}");
    assert!(stderr.contains(&format!("the first {committed} bytes of it's a were committed")));
    sandbox.run(stderr.split('`').nth(1).unwrap(), 0);
    assert!(sandbox.ok("lzr-cat log") == [b"first", &data[..]].concat());
    assert_eq!(sandbox.names(), ["it's a", "last", "log"]);

    sandbox.fails(
        "ulimit -f 100; lzr-pack --append -o log last",
        1,
        "nothing of last was committed",
    );
    for (name, output) in [("piped", "--append -o"), ("redirected", ">>")] {
        let stderr =
            sandbox.run(&format!("ulimit -f 100; cat it* | lzr-pack {output} {name}"), 1).stderr;
        let committed = sandbox.content(name).len();
        assert!(
            committed > 0 && stderr.contains(&format!("the first {committed} of the ")),
            "{stderr}"
        );
    }
    // A file that could not even be begun is not left behind.
    sandbox.fails("ulimit -f 0; echo | lzr-pack -o none", 1, "none: File too large");
    assert!(!sandbox.path("none").exists());
}

#[test]
fn an_interrupted_append_of_a_file_says_how_far_it_came() {
    let sandbox = Sandbox::with(&[]);
    endless(&sandbox, "a");
    let mut packer = sandbox.spawn("lzr-pack --append --flush-interval 1ms a 2> errors");
    let len = || lzr::Lz78File::open(sandbox.path("a.lzr")).map_or(0, |file| file.len());
    wait_until(|| len() > 0);
    assert_eq!(packer.signal(Signal::TERM).signal(), Some(Signal::TERM.as_raw()));
    let told = format!("a.lzr: interrupted; the first {} bytes of a were committed", len());
    assert!(text(&sandbox, "errors").contains(&told));
}

#[test]
fn non_blocking_streams_are_waited_for() {
    let data = shapes::random(300_000);
    let file = pack(&WriteOptions::new(), &data);
    let sandbox = Sandbox::with(&[("a.lzr", &file)]);
    let dump = sandbox.ok("lzr-info --dump a.lzr");
    for (command, input, expected) in [
        ("lzr-pack", &data, &file),
        ("lzr-pack -d", &file, &data),
        ("lzr-info --dump", &file, &dump),
    ] {
        let ((stdin, mut feed), (mut drain, stdout)) =
            (std::io::pipe().unwrap(), std::io::pipe().unwrap());
        rustix::io::ioctl_fionbio(&stdin, true).unwrap();
        rustix::io::ioctl_fionbio(&stdout, true).unwrap();
        let mut tool =
            Running(sandbox.command(command).stdin(stdin).stdout(stdout).spawn().unwrap());
        // The tool finds its input empty, and then its output full.
        let pause = || std::thread::sleep(std::time::Duration::from_millis(100));
        let mut output = Vec::new();
        std::thread::scope(|scope| {
            scope.spawn(move || {
                pause();
                feed.write_all(input)
            });
            wait_until(|| {
                ioctl_fionread(&drain).unwrap() > 0 || tool.0.try_wait().unwrap().is_some()
            });
            pause();
            drain.read_to_end(&mut output).unwrap();
        });
        assert!(tool.end().success() && output == *expected, "{command}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn an_archive_may_be_larger_than_the_address_space() {
    let sandbox = Sandbox::with(&[("a", &shapes::random(1 << 20).repeat(70))]);
    sandbox.ok("set -e; ulimit -v 65536; lzr-pack -T4 a; lzr-pack -t a.lzr; lzr-pack -l a.lzr
        lzr-info --verify a.lzr; lzr-pack -dc -T4 a.lzr | cmp - a");
    assert!(sandbox.path("a.lzr").metadata().unwrap().len() > 64 << 20);
    // With too little for any work there is a message, and nothing is left.
    sandbox.fails("rm a.lzr; ulimit -v 16000; lzr-pack a", 1, "memory");
    assert_eq!(sandbox.names(), ["a"]);
}

/// With the faults of `faults.c`.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod injected {
    use super::*;

    fn sandbox(files: &[(&str, &[u8])]) -> Sandbox {
        let sandbox = Sandbox::with(files);
        sandbox.ok(concat!(
            "cc -shared -fPIC -o .so '",
            env!("CARGO_MANIFEST_DIR"),
            "/tests/tools/faults.c' -ldl"
        ));
        sandbox
    }

    fn failing(call: &str, script: &str) -> String {
        format!("export FAULT={call} LD_PRELOAD=$PWD/.so; {script}")
    }

    #[test]
    fn an_error_on_closing_is_reported_and_costs_no_input() {
        let sandbox = sandbox(&[("a", b"aaa"), ("b.lzr", &pack(&WriteOptions::new(), b"bbb"))]);
        for script in ["lzr-pack --rm a", "lzr-pack -d --rm b.lzr"] {
            sandbox.fails(&failing("close", script), 1, "quota exceeded");
        }
        assert_eq!(sandbox.names(), [".so", "a", "b.lzr"]);
        for script in [
            "lzr-pack --append --rm a -o out",
            "echo | lzr-pack -f -o out",
            "lzr-pack -c a > out",
            "lzr-pack -c a >> out",
            "lzr-pack -dc b.lzr > out",
            "lzr-pack -l b.lzr > out",
            "lzr-info b.lzr > out",
            "lzr-info --generate man > out",
        ] {
            sandbox.fails(&failing("close", script), 1, "quota exceeded");
        }
        assert_eq!(sandbox.read("a"), b"aaa");
    }

    #[test]
    fn it_works_without_locks_and_without_maps() {
        for (flags, _) in family_flags() {
            let data = shapes::text(300_000);
            let sandbox = sandbox(&[("a", &data)]);
            let script =
                "set -e; cat a | lzr-pack -f -o b; lzr-pack -f a -o b; lzr-pack --append a -o b
            lzr-pack < a >> b; lzr-info --verify b; lzr-info --dump b; lzr-pack -t b; lzr-pack -l b
            lzr-pack -df --rm b -o c";
            for call in ["flock", "mmap"] {
                sandbox
                    .ok(&failing(call, &script.replace("lzr-pack", &format!("lzr-pack {flags}"))));
                assert!(sandbox.read("c") == data.repeat(3));
            }
        }
    }
}
