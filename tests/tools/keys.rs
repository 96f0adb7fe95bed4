//! Ranges by key.

use std::io::Write;

use lzr::WriteOptions;
use rand::RngExt;

use crate::common::{families, lines, pack, pack_flushing, rng};
use crate::sandbox::{Sandbox, wait_until};

/// The output must be the same from the file and from a pipe.
#[track_caller]
fn check(sandbox: &Sandbox, arguments: &str, expected: &[u8]) {
    for input in ["a", "< a"] {
        let printed = sandbox.ok(&format!("lzr-cat {arguments} {input}"));
        assert!(printed == expected, "{arguments} {input}: {}", printed.escape_ascii());
    }
}

fn clock(second: u32) -> String {
    format!("2026-12-20T{:02}:{:02}:{:02}", second / 3600, second / 60 % 60, second % 60)
}

/// A day's entries, several in some seconds and none in others.
fn times() -> Vec<String> {
    let mut rng = rng(1);
    (0..86_400).flat_map(|second| vec![clock(second); rng.random_range(0..3)]).collect()
}

fn stamped(times: &[String]) -> Vec<u8> {
    times
        .iter()
        .enumerate()
        .flat_map(|(n, time)| format!("{time} {}\n", n % 7).into_bytes())
        .collect()
}

#[test]
fn both_ends_are_inclusive_prefixes() {
    let times = times();
    let mut json = Vec::new();
    for (number, time) in times.iter().enumerate() {
        let trace = "Error\n\tat main\n\n".repeat(usize::from(number % 5 == 0) * (number % 4));
        json.push(format!("{{\"n\":{},\"at\":\"{time}\"}}\r\n{trace}", number % 9));
    }
    let text = stamped(&times);
    let entries = [lines(&text), json.iter().map(String::as_bytes).collect()];
    for (options, (entries, keys)) in families().flat_map(|options| {
        let keys = [&[""][..], &[r#"--key '"at":"(.*?)"'"#, r"--key '\d{4}-[\dT:-]+'"]];
        entries.iter().zip(keys).map(move |case| (options.clone(), case))
    }) {
        let sandbox = Sandbox::with(&[("a", &pack(&options, &entries.concat()))]);
        for (round, (from, to)) in [
            ("2026-12-20T01:00", "2026-12-20T01:05"),
            ("2026-12-20T00:30:07", "2026-12-20T00:30:07"),
            ("2026-12-20T02:59:5", "2026-12-20T02"),
            ("", "2026-12-20T00:01"),
            ("2026-12-20T23:58", ""),
            ("1999", "2025"),
            ("2027", ""),
            ("2026-12-20T00:60", "2026-12-20T00:99"),
        ]
        .into_iter()
        .enumerate()
        {
            let is_wanted = |time: &str| time >= from && &time[..to.len()] <= to;
            let wanted = times.iter().zip(entries).filter(|(time, _)| is_wanted(time));
            let flag = |flag, key: &str| {
                if key.is_empty() { String::new() } else { format!("{flag} {key}") }
            };
            let arguments =
                [flag("--from", from), flag("--to", to), keys[round % keys.len()].into()];
            check(
                &sandbox,
                &arguments.join(" "),
                &wanted.map(|(_, entry)| *entry).collect::<Vec<_>>().concat(),
            );
        }
    }
}

#[test]
fn odd_lines() {
    let long = format!("a\nb {}\n{}c\nc\n", "x".repeat(3 << 20), " ".repeat(2 << 20));
    for (data, arguments, expected) in [
        ("", "--from a", ""),
        ("", "--key x --to a", ""),
        ("a\nb\nc", "--from c", "c"),
        ("a\nb\nc", "--from b --to b", "b\n"),
        ("a\nb\nc", "--from b --to c", "b\nc"),
        ("a\nb\nc", "--from d", ""),
        ("c", "--to b", ""),
        ("aa\nbb\nb", "--from bb", "bb\nb"),
        ("a\n\nb\n\r\n\nc\n", "--from b --to b", "b\n\r\n\n"),
        ("\u{feff}a\nb\n", "--to a", "\u{feff}a\n"),
        ("-1\n-2\né\n", "--from -2 --to é", "-2\né\n"),
        ("head\n1\nx\n2\n", "--key '[0-9]' --to 1", "head\n1\nx\n"),
        ("head\n1\nx\n2\n", "--key '[0-9]' --from 0 --to 1", "1\nx\n"),
        (&long, "--key '[abc]' --from b --to b", &long[2..long.len() - 2]),
    ] {
        let sandbox = Sandbox::with(&[("a", &pack(&WriteOptions::new(), data.as_bytes()))]);
        check(&sandbox, arguments, expected.as_bytes());
    }
}

#[test]
fn bad_usage_and_a_key_that_is_nowhere() {
    let sandbox = Sandbox::with(&[("a", &pack(&WriteOptions::new(), b"1\n2\n"))]);
    for (arguments, message) in [
        ("--from 2 --to 1", "--to comes before --from"),
        ("--key .", "--key needs --from or --to"),
        ("--key '(' --to 1", "unclosed group"),
        ("--from 1 --lines 1", "cannot be used with"),
        ("--to 1 --tail 1", "cannot be used with"),
        ("--to 1 -b 1", "cannot be used with"),
        ("--to 1 -s 1", "cannot be used with"),
        ("--to 1 --salvage", "cannot be used with"),
    ] {
        sandbox.fails(&format!("lzr-cat {arguments} a"), 2, message);
    }
    for input in ["a", "< a"] {
        sandbox.fails(
            &format!("lzr-cat --key x --from 1 {input}"),
            1,
            "no line has a match for --key",
        );
        sandbox.fails(&format!("lzr-grep 1 --key x --from 1 {input}"), 2, "no line has a match");
    }
}

#[test]
fn disorder_is_told() {
    let mut times = times();
    let range = "--from 2026-12-20T23:00:00 --to 2026-12-20T23:59:59";
    let sandbox = Sandbox::with(&[]);
    let write = |data: &[u8]| sandbox.write("a", &pack(&WriteOptions::new(), data));
    // One log after another: each probe of a bisection agrees with the one before.
    write(&[stamped(&times[..80_000]), stamped(&times)].concat());
    for input in ["a", "< a"] {
        sandbox.fails(&format!("lzr-cat {range} {input}"), 1, "the range can't be trusted");
        sandbox.fails(&format!("lzr-grep -c . {range} {input}"), 2, ": not sorted: \"2026-12-20T");
    }
    write(&stamped(&times[83_000..]).repeat(3));
    sandbox.fails(&format!("lzr-cat {range} a"), 1, "the range can't be trusted");
    write(b"c\nb\x1b\na\n");
    for input in ["a", "< a"] {
        let message = r#"warning: not sorted: "b\u{1b}" at byte 2 follows "c" at byte 0"#;
        sandbox.fails(&format!("lzr-cat --to bb {input}"), 0, message);
    }

    // Slight disorder blurs only the edges.
    times.chunks_mut(6).for_each(<[String]>::reverse);
    let data = stamped(&times);
    write(&data);
    let within = |from: u32, to: u32| {
        let is_in = |time: &String| (clock(from)..clock(to)).contains(time);
        let (first, last) =
            (times.iter().position(is_in).unwrap(), times.iter().rposition(is_in).unwrap());
        String::from_utf8(lines(&data)[first..=last].concat()).unwrap()
    };
    for input in ["a", "< a"] {
        let script = format!("lzr-cat --from {} --to {} {input}", clock(1000), clock(2000));
        let printed = String::from_utf8(sandbox.fails(&script, 0, "warning: not sorted")).unwrap();
        assert!(within(960, 2040).contains(&printed) && printed.contains(&within(1040, 1960)));
    }
}

#[test]
fn a_bad_end_matters_only_to_a_range_that_reaches_it() {
    let data = stamped(&times()[..20_000]);
    for options in families() {
        let mut file = pack_flushing(&options, data.chunks(1000), true);
        let cut = file[..file.len() - 30].to_vec();
        let at = file.len() - 30;
        file[at] ^= 1;
        for (bytes, code, message) in [(cut, 3, "unfinished"), (file, 1, "damaged")] {
            let sandbox = Sandbox::with(&[("a", &bytes)]);
            let start =
                lines(&data).iter().take_while(|line| line[12] < b'5').map(|line| line.len()).sum();
            check(&sandbox, "--to 2026-12-20T04", &data[..start]);
            for rest in ["a", "< a", "--to 2027 a", "--to 2027 < a"] {
                let printed =
                    sandbox.fails(&format!("lzr-cat --from 2026-12-20T05 {rest}"), code, message);
                assert!(printed.len() > 9000 && data[start..].starts_with(&printed), "{rest}");
            }
            sandbox.fails("lzr-cat --from 2027 a", code, message);
        }
    }
}

#[test]
fn a_followed_range_waits_for_its_start_and_ends_after_its_end() {
    for options in families() {
        let sandbox = Sandbox::with(&[]);
        let mut log = options.create(sandbox.path("log")).unwrap();
        let mut add =
            |text: &str| log.write_all(text.as_bytes()).and_then(|()| log.flush()).unwrap();
        add("10:01 a\n10:02 b\n10:");
        let follow = |range: &str, name: &str| {
            sandbox.spawn(&format!("lzr-cat -f {range} log > {name} 2>> errors"))
        };
        let mut begun = follow("--from 10:02 --to 10:03", "begun");
        let mut later = follow("--key '^[0-9:]+' --from 10:04 --to 10:04", "later");
        let _open = follow("--from 10:03", "open");
        let sees = |name: &str, text: &str| wait_until(|| sandbox.read(name) == text.as_bytes());
        sees("begun", "10:02 b\n");
        assert_eq!(sandbox.ok("lzr-cat -f --to 10:01 log"), b"10:01 a\n");
        add("03 c\n10:0");
        sees("begun", "10:02 b\n10:03 c\n");
        add("4 d\n");
        assert!(begun.end().success() && sandbox.read("begun") == b"10:02 b\n10:03 c\n");
        sees("open", "10:03 c\n10:04 d\n");

        sandbox.ok("mv log old; printf '10:04 e\n trace\n10:05 f\n' | lzr-pack -o log");
        add("10:04 late\n");
        drop(log);
        assert!(later.end().success());
        assert_eq!(sandbox.read("later"), b"10:04 d\n10:04 late\n10:04 e\n trace\n");
    }
}
