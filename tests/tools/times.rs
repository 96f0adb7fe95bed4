//! Ranges of times, in each tool and from each kind of input.

use std::io::Write;

use lzr::WriteOptions;

use crate::common::{families, pack, pack_flushing};
use crate::logs::{Sample, at, bound, times};
use crate::sandbox::{Sandbox, wait_until};

const START: &str = "2026-12-20T09:00:00Z";

fn fast() -> WriteOptions {
    WriteOptions::new().level(1)
}

/// The text as `plain`, and packed as `a`.
fn with_log(text: &str) -> Sandbox {
    Sandbox::with(&[("plain", text.as_bytes()), ("a", &pack(&fast(), text.as_bytes()))])
}

/// A command must print `expected` in silence from every kind of input that its tool takes.
#[track_caller]
fn check(sandbox: &Sandbox, command: &str, expected: &str) {
    let files = if command.contains("lzr-grep") { &["a", "plain"][..] } else { &["a"] };
    for file in files {
        for script in [
            format!("{command} {file}"),
            format!("{command} < {file}"),
            format!("cat {file} | {command}"),
        ] {
            let printed = sandbox.ok(&format!("export TZ=UTC; {script}"));
            assert!(
                printed == expected.as_bytes(),
                "{script}: {:.300}",
                printed.escape_ascii().to_string()
            );
        }
    }
}

fn last_lines(text: &str, count: usize) -> String {
    let lines: Vec<_> = text.split_inclusive('\n').collect();
    lines[lines.len() - count..].concat()
}

#[test]
fn every_input_gives_what_the_obvious_filter_gives() {
    // Longer than the part of a pipe that is sampled, and in two runs.
    let times = times(START, 30_000, 400, 30_000).repeat(2);
    let template = "10.0.0.{n} - - [%d/%b/%Y:%T %z] \"GET /{words} HTTP/1.1\" 200 {n}";
    let sample = Sample::new(template, &times).with_header("# title").with_traces(10);
    let sandbox = with_log(&sample.text());
    let wanted = sample.between(Some(at("2026-12-20T10:00:00Z")), Some(at("2026-12-20T10:05:59Z")));
    for range in
        ["--since '2026-12-20 10:00' --until 2026-12-20T10:05", "--since 10:00 --until 10:05"]
    {
        check(&sandbox, &format!("lzr-cat {range}"), &wanted);
        check(&sandbox, &format!("lzr-cat --tail 7 {range}"), &last_lines(&wanted, 7));
        check(&sandbox, &format!("lzr-grep '' {range}"), &wanted);
    }
}

#[test]
fn numbers_count_from_the_start_and_context_stays_in_the_range() {
    let log = "2026-12-20 09:59:00 a\n2026-12-20 10:00:00 hit\n  trace\n2026-12-20 09:00:00 hit\n\
               2026-12-20 10:01:00 b\n2026-12-20 10:02:00 hit";
    let wanted = "2:22:2026-12-20 10:00:00 hit\n3-46-  trace\n--\n5-78-2026-12-20 10:01:00 b\n\
                  6:100:2026-12-20 10:02:00 hit\n";
    check(&with_log(log), "lzr-grep -nb -C2 hit --since 10:00", wanted);
    check(&with_log(log), "lzr-grep -cv hit --since 10:00", "2\n");
}

#[test]
fn a_large_file_is_bisected_or_else_scanned_on_threads() {
    let times = times(START, 36_000, 1000, 20_000);
    let mut sample = Sample::new("%F %T,%3f INFO {n}", &times);
    // Segments then begin in the middle of a record.
    let trace = format!("\tat {}\n", "a.b.".repeat(120)).repeat(4);
    sample.0.iter_mut().for_each(|(_, text)| *text += &trace);
    let (since, until) = (times[16_000], times[18_000]);
    let range = format!("--since {} --until {} --log-tz UTC", bound(since), bound(until));
    let wanted = sample.between(Some(since), Some(until));
    let sandbox = Sandbox::with(&[("a", &pack(&fast(), sample.text().as_bytes()))]);
    for command in ["lzr-cat", "lzr-cat --scan", "lzr-grep -T2 ''", "lzr-grep -T2 --scan ''"] {
        assert!(sandbox.ok(&format!("{command} {range} a")) == wanted.as_bytes(), "{command}");
    }
    assert_eq!(sandbox.ok(&format!("lzr-cat -n 6 {range} a")), last_lines(&wanted, 6).as_bytes());

    // Damage far from the range is met only by a scan.
    let mut file = sandbox.read("a");
    let at = file.len() / 5;
    file[at] ^= 1;
    sandbox.write("bad", &file);
    assert!(sandbox.ok(&format!("lzr-cat {range} bad")) == wanted.as_bytes());
    sandbox.fails(&format!("lzr-cat --scan {range} bad"), 1, "damaged");

    sample.0.rotate_left(17_000);
    sandbox.write("a", &pack(&fast(), sample.text().as_bytes()));
    for command in ["lzr-cat", "lzr-grep ''"] {
        let printed = sandbox.fails(&format!("{command} {range} a"), 0, "a: not sorted by time");
        assert!(printed == sample.between(Some(since), Some(until)).as_bytes());
    }
}

#[test]
fn zones_come_from_tz_and_years_from_the_file() {
    let sandbox = with_log("Dec 31 23:30:00 a\nJan  1 00:30:00 b\n");
    sandbox.ok("touch -t 202001020000 a plain");
    for command in ["lzr-cat a", "lzr-cat < a", "lzr-grep . plain", "lzr-grep . < plain"] {
        for (zone, range) in [
            ("UTC", "--until 2019-12-31"),
            ("XYZ-9", "--until 2019-12-31T14:30Z"),
            ("UTC", "--log-tz -05:00 --since '2020-01-01 04:00' --until '2020-01-01 05:00'"),
        ] {
            assert_eq!(sandbox.ok(&format!("TZ={zone} {command} {range}")), b"Dec 31 23:30:00 a\n");
        }
    }
    let info =
        String::from_utf8(sandbox.ok("export TZ=XYZ-9; lzr-info a; lzr-info --json a")).unwrap();
    assert!(info.contains("first time   2019-12-31T23:30:00+09:00\n"), "{info}");
    assert!(info.contains(r#""last_time":"2020-01-01T00:30:00+09:00""#), "{info}");
    sandbox.fails("TZ=Mars/Olympus lzr-cat --since today a", 2, "no zone that is known");
}

#[test]
fn an_empty_result_says_what_the_files_cover() {
    let sandbox = with_log("2026-12-20T10:00:00Z a\n2026-12-20T11:00:00Z b\n");
    let covers = "the log covers 2026-12-20T10:00:00+00:00 to 2026-12-20T11:00:00+00:00";
    for (command, code) in [("lzr-cat a", 0), ("cat a | lzr-cat", 0), ("lzr-grep -r .", 1)] {
        let script = format!("export TZ=UTC; {command} --since 2027-01-01");
        assert_eq!(sandbox.fails(&script, code, covers), b"");
    }
    // Among rotated logs, most lie outside any range.
    sandbox.write("new", b"2027-01-02T00:00:00Z c\n");
    sandbox.write("empty", b"");
    assert_eq!(sandbox.ok("lzr-grep -r . --since 2027-01-01"), b"new:2027-01-02T00:00:00Z c\n");
    sandbox.fails("lzr-pack < empty | lzr-cat --since today", 0, "the log is empty");
}

#[test]
fn what_cannot_be_read_as_times_is_an_error() {
    let sandbox = with_log("one\ntwo 05/06/2026 10h00\n");
    for input in ["a", "< a"] {
        sandbox.fails(&format!("lzr-cat --since today {input}"), 1, "no time stamp found");
        sandbox.fails(&format!("lzr-grep . --since today {input}"), 2, "--time-format");
    }
    let options = "--key 'two (.*)' --time-format '%d/%m/%Y %Hh%M' --since 2026-06-05";
    check(&sandbox, &format!("lzr-grep . {options}"), "two 05/06/2026 10h00\n");
    for input in ["plain", "< plain"] {
        sandbox.fails(&format!("lzr-cat --since 10:00 {input}"), 1, "`lzr-grep ''` takes");
    }
    sandbox.write("wide", b"\xff\xfe2\x000\x002\x006\x00\n\x00");
    sandbox.fails("lzr-grep . --since today wide", 2, "UTF-16");
    for (arguments, message) in [
        ("--since soon", "\"soon\" is no time"),
        ("--since today --until yesterday", "comes before --since"),
        ("--since today --time-format %H", "a month and a day"),
        ("--since today --log-tz Mars", "expected a zone"),
        ("--scan", "need --since or --until"),
        ("--since today --from 1", "cannot be used with"),
        ("--since today --lines 1", "cannot be used with"),
        ("--since today -b 1", "cannot be used with"),
        ("--since today --salvage", "cannot be used with"),
        ("--merge --follow", "cannot be used with"),
    ] {
        sandbox.fails(&format!("lzr-cat {arguments} a"), 2, message);
    }
}

#[test]
fn a_bad_end_is_reported_after_the_lines_before_it() {
    let text = Sample::new("%FT%TZ {n}", &times(START, 5000, 1000, 0)).text();
    for options in families() {
        let mut file = pack_flushing(&options, text.as_bytes().chunks(1000), true);
        let (cut, at) = (file[..file.len() - 30].to_vec(), file.len() - 30);
        file[at] ^= 1;
        for (bytes, code, message) in [(cut, 3, "unfinished"), (file, 1, "damaged")] {
            let sandbox = Sandbox::with(&[("a", &bytes)]);
            for command in ["lzr-cat a", "lzr-cat < a", "cat a | lzr-cat", "lzr-cat --merge a"] {
                let printed = sandbox.fails(&format!("{command} --since {START}"), code, message);
                let printed = printed.trim_ascii_end();
                assert!(
                    printed.len() > 90_000 && text.as_bytes().starts_with(printed),
                    "{command}"
                );
            }
            sandbox.fails(&format!("lzr-grep -c . --since {START} a"), 2, message);
        }
    }
}

#[test]
fn a_followed_range_waits_for_stamps_and_ends_after_its_end() {
    let sandbox = Sandbox::with(&[]);
    let mut log = fast().create(sandbox.path("log")).unwrap();
    let mut add = |text: &str| log.write_all(text.as_bytes()).and_then(|()| log.flush()).unwrap();
    add("");
    let follow = |range: &str, name: &str| {
        sandbox.spawn(&format!("env TZ=UTC lzr-cat -f {range} log > {name} 2>> errors"))
    };
    let sees = |name: &str, text: &str| wait_until(|| sandbox.read(name) == text.as_bytes());
    let mut early = follow("--since 2026-12-20T10:02 --until 2026-12-20T10:03", "early");
    add("2026-12-20 10:01:00 a\n2026-12-20 10:02:00 b\n2026-12-20 10:02:30 c\n2026-12-20 10:");
    let _tail = follow("--tail 1 --since 10:00", "tail");
    sees("tail", "2026-12-20 10:02:30 c\n");
    add("04:00 d\n2026-12-20 10:03:59 late\n trace\n2026-12-20 10:09:00 e\n");
    assert!(early.end().success());
    sees(
        "early",
        "2026-12-20 10:02:00 b\n2026-12-20 10:02:30 c\n2026-12-20 10:03:59 late\n trace\n",
    );

    // In the next file, a time alone still means the same day.
    sandbox.ok(
        "mv log old; printf '2026-12-21 09:00:00 f\n2026-12-21 11:00:00 g\n' | lzr-pack -o log",
    );
    drop(log);
    wait_until(|| {
        sandbox.read("tail").ends_with(b" e\n2026-12-21 09:00:00 f\n2026-12-21 11:00:00 g\n")
    });
}

#[test]
fn a_slow_pipe_is_not_kept_waiting() {
    let sandbox = Sandbox::with(&[]);
    let mut grep = sandbox.spawn("lzr-grep --line-buffered hit --since 2026-12-20 > out");
    grep.send(b"title hit\n2026-12-21 10:00:00 hit\n");
    wait_until(|| sandbox.read("out") == b"2026-12-21 10:00:00 hit\n");
}

#[test]
fn logs_are_merged_by_time() {
    let samples = [("%F %T,%3f a", 900), (r#"{"ts":%s%3f}"#, 300), ("[%a %b %d %T.%3f %Y] c", 500)]
        .map(|(template, count)| {
            Sample::new(template, &times(START, count, 7000, 0)).with_traces(9)
        });
    let sandbox = Sandbox::with(&[("none", &pack(&fast(), b"no stamp\n")), ("empty", b"")]);
    for (name, sample) in ["a", "b", "c"].into_iter().zip(&samples) {
        sandbox.write(name, &pack(&fast(), sample.text().as_bytes()));
    }
    let mut all = Sample(samples.into_iter().flat_map(|sample| sample.0).collect());
    all.0.sort_by_key(|(time, _)| *time);
    assert!(sandbox.ok("cat b | TZ=UTC lzr-cat --merge a - c") == all.text().as_bytes());
    let printed =
        sandbox.fails("TZ=UTC lzr-cat --merge a none empty b c", 1, "none: no time stamp");
    assert!(printed == all.text().as_bytes());

    // A log of the day before has those hours too.
    sandbox.write("old", &pack(&fast(), b"2026-12-19 09:31:00 old\n"));
    let wanted = all.between(Some(at("2026-12-20T09:30:00Z")), Some(at("2026-12-20T09:40:59Z")));
    let printed = sandbox.ok("TZ=UTC lzr-cat --merge --since 09:30 --until 09:40 old a b c");
    assert!(printed == wanted.as_bytes());
}

#[test]
fn a_slow_pipe_may_change_its_spelling() {
    let sandbox = Sandbox::with(&[]);
    let mut grep = sandbox.spawn("lzr-grep --line-buffered '' --since 2026-12-21T10:00Z > out");
    let (first, later) = ("2026-12-21T10:00:00Z a\n", "{\"time\":\"2026-12-21T10:00:05Z\"}\n");
    grep.send(format!("{first}2026-12-21T09:59:59Z b\n").as_bytes());
    wait_until(|| sandbox.read("out") == first.as_bytes());
    grep.send(later.as_bytes());
    wait_until(|| sandbox.read("out") == [first, later].concat().as_bytes());
}
