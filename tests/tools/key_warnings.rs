//! Where comparing bytes gives a range that the user can't have meant, that is said.

use std::io::Write;

use lzr::WriteOptions;

use crate::common::pack;
use crate::sandbox::{Sandbox, wait_until};

/// What each way of reading `text` prints and says.
fn answers(text: &str, range: &str) -> Vec<(String, String)> {
    let packed = pack(&WriteOptions::new(), text.as_bytes());
    let sandbox = Sandbox::with(&[("a", &packed), ("plain", text.as_bytes())]);
    let commands = ["lzr-cat a", "cat a | lzr-cat", "lzr-grep '' a", "lzr-grep '' plain"];
    let answer = |command| {
        let output = sandbox.command(&format!("{command} {range}")).output().unwrap();
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap()).into()
    };
    commands.into_iter().map(answer).collect()
}

#[test]
fn a_bound_of_another_shape_is_told() {
    let iso = "2026-12-20 10:00 a\n2026-12-20 11:00 b\n";
    for (text, range) in [
        (iso, "--from 2026-12-20T11"),
        (iso, "--from 11:00"),
        (iso, "--to 2026/12/20"),
        (iso, "--to 'Dec 20'"),
        (iso, "--from 2026-12-20 --to '2026-12-20 9:00'"),
        ("081109 203615 a\n", "--from 2008-11-09"),
        ("{\"time\":\"2026-12-20T10:00\"}\n", "--from 2026-12-20"),
    ] {
        for (_, said) in answers(text, range) {
            let key = format!("such as {:?}", text.lines().next().unwrap());
            assert!(said.contains(&key) && said.contains("--since"), "{range}: {said}");
        }
    }
    for (text, range) in [
        (iso, "--from '2026-12-20 1' --to 2027"),
        ("Dec  9 10:00 a\n", "--from 'Dec  1' --to 'Dec 10 10:00'"),
        ("a-b\nab\nb 1\n", "--from a2 --to 'b!'"),
    ] {
        assert!(answers(text, range).iter().all(|(out, said)| !out.is_empty() && said.is_empty()));
    }
}

#[test]
fn the_last_key_is_checked() {
    for last in ["Apr  1 00:00:00 b\n", "Apr  1 00:00:00 b"] {
        let text = "Mar 31 23:59:59 a\n".repeat(100) + last;
        for (_, said) in answers(&text, "--from 'Apr  1'") {
            assert!(said.contains("not sorted") && said.contains("--since"), "{said}");
        }
    }
}

#[test]
fn a_line_that_ends_the_range_early_is_told() {
    let lines = |hour: u32| format!("2026-12-20 {hour}:00 a\n").repeat(30);
    let trace = "Traceback (most recent call last):\n".repeat(9000);
    for stray in ["time,text\n", "Traceback\n  File a.py\n", &trace] {
        for before in [String::new(), lines(10)] {
            let wanted = format!("{before}{stray}{}", lines(11));
            for (out, said) in answers(&(wanted.clone() + &lines(12)), "--to '2026-12-20 11'") {
                assert!(out == wanted || said.contains("--since"), "{stray:.20}: {said}");
            }
        }
    }
    for (_, said) in answers(&format!("words\n{}", "apple\n".repeat(9)), "--to b") {
        assert!(said.contains("not sorted"), "{said}");
    }
}

#[test]
fn following_does_not_end_in_silence_at_a_traceback() {
    let sandbox = Sandbox::with(&[]);
    let mut log = WriteOptions::new().create(sandbox.path("log")).unwrap();
    let mut add = |text: &str| log.write_all(text.as_bytes()).and_then(|()| log.flush()).unwrap();
    add("10:01 a\nTraceback\n");
    let mut follow = sandbox.spawn("lzr-cat -f --to 10:05 log > out 2> errors");
    wait_until(|| sandbox.read("out") == b"10:01 a\n");
    add("10:02 b\n");
    follow.end();
    let said = String::from_utf8(sandbox.read("errors")).unwrap();
    assert!(said.contains("ends early, at \"Traceback\""), "{said}");
}
