//! What lzr-grep prints, and of which inputs.

use std::io::{Read, Write};

use lzr::{Lz78File, WriteOptions};
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::common::{families, lines, pack, rng, shapes};
use crate::gnu::Twins;
use crate::sandbox::{Sandbox, terminal, wait_until};

#[test]
fn flags_combine_as_in_grep() {
    let text = shapes::text(3000);
    let files =
        [("a", &text[..]), ("b", b"x\r\nte te\r\n\n\xff\nte"), ("none", b"x\n"), ("empty", b"")];
    let Some(twins) = Twins::with(&WriteOptions::new(), &files) else { return };
    let flags = "-v -v -c -l -L -q -m0 -m1 -m3 -m999 -n -n -b -o -o -h -H -a -E -w -A0 -A1 -A3 -B1 -B4 \
        -C2 -C100 --color=always --color=always --color --color=never";
    let (flags, mut rng) = (flags.split_whitespace().collect::<Vec<_>>(), rng(1));
    let mut codes = [0; 3];
    for _ in 0..400 {
        let chosen: Vec<_> =
            (0..rng.random_range(0..6)).map(|_| *flags.choose(&mut rng).unwrap()).collect();
        let pattern = ["te", "e", "t[a-e]+", "^", "absent"].choose(&mut rng).unwrap();
        let files = ["a", "b", "a b none empty", "b missing a", "empty"].choose(&mut rng).unwrap();
        codes[twins.agree_on(&format!("{} {pattern} {files}", chosen.join(" "))) as usize] += 1;
    }
    assert!(codes.iter().all(|&count| count > 20), "{codes:?}");
    twins.agree_on("-m -1 te a");
    for bad in ["", "-E -F x a", "-A x x a", "-A -1 x a", "-m x x a", "--lines 0 x a", "-P x a"] {
        twins.packed.fails(&format!("lzr-grep {bad}"), 2, "error:");
    }
}

#[test]
fn matches_and_context_cross_segments() {
    // Noise ends segments soon. Each line begins with its number.
    let (noise, mut rng, mut data) = (shapes::text(14 << 20), rng(2), Vec::new());
    for (number, line) in lines(&noise).into_iter().enumerate() {
        write!(data, "{number}:{:x} ", rng.random::<u64>()).unwrap();
        data.extend(line);
    }
    for options in families() {
        let Some(twins) = Twins::with(&options, &[("a", &data)]) else { return };
        let file = Lz78File::open(twins.packed.path("a")).unwrap();
        let next = |offset: &u64| Some(file.segment_at(*offset).ok()?.end);
        let edges = std::iter::successors(next(&0), next).filter(|&edge| edge < file.len());
        let cut: Vec<_> = edges.map(|edge| file.offset_to_line(edge).unwrap()).collect();
        assert!(cut.len() >= 2, "{cut:?}");
        for shift in [0, 1, 2, 4] {
            let near: Vec<_> = cut.iter().map(|line| (line + shift - 1).to_string()).collect();
            assert_eq!(twins.agree_on(&format!("-nb -C2 ^({}):.*$ a", near.join("|"))), 0);
        }
        let last = cut[cut.len() - 1];
        for arguments in ["-c :", "-cv fff", "-nv fff", "-nob -A1 ffff+", "-m2 -B90000 ^1.0000:"] {
            assert_eq!(twins.agree_on(&format!("{arguments} a")), 0);
        }
        assert_eq!(twins.agree_on(&format!("-m1 -n -A9 ^({}|{last}): a", last - 3)), 0);
        let expected = twins.plain.ok("grep -anb -C1 fff a");
        for script in ["-T1 fff a", "-T0 fff a", "fff < a"] {
            assert!(twins.packed.ok(&format!("lzr-grep -nb -C1 {script}")) == expected, "{script}");
        }
        assert!(twins.plain.ok("lzr-grep -nb -C1 fff a") == expected);
    }
}

#[test]
fn lines_may_end_just_where_segments_do() {
    // The dictionary restarts at 32 MiB, whatever the content.
    let lines = b"0123456789abcde\n".repeat((2 << 20) + 4);
    for shift in [0, 1, 15] {
        let sandbox = Sandbox::with(&[("a", &pack(&WriteOptions::new(), &lines[shift..]))]);
        assert_eq!(Lz78File::open(sandbox.path("a")).unwrap().segment_at(0).unwrap().end, 32 << 20);
        let whole = format!("{}\n", (2 << 20) + 4 - shift.min(1));
        assert_eq!(sandbox.ok("lzr-grep -T2 -c 0123456789abcde a"), whole.as_bytes());
    }
}

#[test]
fn a_line_of_100_megabytes() {
    let data =
        [&b"first\nstart "[..], &b"long ".repeat(20_000_000), b"needle end\nlast needle"].concat();
    for options in families() {
        let Some(twins) = Twins::with(&options, &[("a", &data)]) else { return };
        assert_eq!(twins.agree_on("-nob needle a"), 0);
        assert!(twins.packed.ok("lzr-grep -B1 last a") == [&data[6..], b"\n"].concat());
        assert_eq!(twins.packed.ok("lzr-grep -c needle < a"), b"2\n");
        if cfg!(target_os = "linux") {
            twins.packed.fails("ulimit -v 90000; lzr-grep needle a", 2, "a: a line is too long");
        }
    }
}

#[test]
fn a_directory_holds_packed_and_plain_files() {
    let sandbox = Sandbox::with(&[]);
    sandbox.ok(
        "mkdir -p logs/old; cd logs; echo hit 1 > app; echo hit 2 | lzr-pack > old/app.lzr
        echo hit 3 | lzr-pack > old/app.2; : > empty; ln -s app link; ln -s .. old/up; mkfifo fifo",
    );
    let found = "app:hit 1\nold/app.2:hit 3\nold/app.lzr:hit 2\n";
    let under = |dir: &str| found.lines().map(|line| format!("{dir}{line}\n")).collect::<String>();
    for (script, expected) in [
        ("lzr-grep -r hit logs", under("logs/")),
        ("ln -s logs via; lzr-grep -r hit via", under("via/")),
        ("cd logs; lzr-grep -r hit .", under("./")),
        ("cd logs; lzr-grep -r hit", under("")),
        ("lzr-grep -r hit logs/link", "hit 1\n".into()),
        ("lzr-grep -rL hit logs/", "logs/empty\n".into()),
        ("echo hit | lzr-grep hit - logs/app", "(standard input):hit\nlogs/app:hit 1\n".into()),
        ("cat logs/old/app.2 > logs/fifo & lzr-grep hit logs/fifo", "hit 3\n".into()),
    ] {
        assert_eq!(String::from_utf8(sandbox.ok(script)).unwrap(), expected, "{script}");
    }
    sandbox.fails("lzr-grep hit logs", 2, "logs: Is a directory");
    sandbox.fails("lzr-grep -r hit logs > logs/out", 2, "logs/out: is the same file as the output");
    assert_eq!(sandbox.read("logs/out"), under("logs/").as_bytes());
    sandbox.write("a.gz", b"\x1f\x8b\x08hit");
    sandbox.write("a.zst", b"\x28\xb5\x2f\xfdhit");
    let printed =
        sandbox.fails("lzr-grep -h hit a.gz logs/app", 2, "a.gz: not an lzr file: it holds gzip");
    assert_eq!(printed, b"hit 1\n");
    sandbox.fails("lzr-grep hit < a.zst", 2, "it holds zstd data");
}

#[test]
fn what_is_missing_is_never_taken_for_no_match() {
    let data = shapes::log(3_000_000);
    for options in families() {
        let file = pack(&options, &data);
        let flipped = |at: usize| [&file[..at], &[file[at] ^ 4], &file[at + 1..]].concat();
        for (bytes, message, has_start) in [
            (flipped(file.len() / 2), "damaged at byte", true),
            (flipped(file.len() - 12), "damaged at byte", true),
            (file[..file.len() / 2].into(), "unfinished", true),
            ([&file[..], &file].concat(), "a second lzr file", true),
            (flipped(1), "not an lzr file", false),
            (flipped(20), "damaged at byte 0", false),
            (file[..3].into(), "the header is incomplete", false),
        ] {
            let sandbox = Sandbox::with(&[("a", &bytes)]);
            // That there is no such line is known from a sound end, whatever lies before it.
            let past_the_end = (bytes != flipped(file.len() / 2)).then_some("--lines=9999999");
            for input in ["a", "< a"] {
                for flag in ["-L", "-q", "--lines=2:"].into_iter().chain(past_the_end) {
                    assert_eq!(
                        sandbox.fails(&format!("lzr-grep {flag} absent {input}"), 2, message),
                        b""
                    );
                }
                let printed = sandbox.fails(&format!("lzr-grep ^ {input}"), 2, message);
                assert!(data.starts_with(&printed[..printed.len().saturating_sub(1)]));
                // These need only the start.
                if has_start && !message.contains("second") {
                    assert!(printed.len() > 1_000_000);
                    assert_eq!(sandbox.ok(&format!("lzr-grep -m1 INFO {input}")), lines(&data)[0]);
                    assert_eq!(sandbox.ok(&format!("lzr-grep -c --lines :9 INFO {input}")), b"9\n");
                    sandbox.ok(&format!("lzr-grep -q INFO {input}"));
                }
            }
        }
    }
    Sandbox::with(&[("a.lzr", b"")]).fails("lzr-grep x a.lzr", 2, "the header is incomplete");
}

#[test]
fn live_files_and_pipes_are_searched_as_far_as_they_go() {
    let sandbox = Sandbox::with(&[]);
    let mut packer = sandbox.spawn("lzr-pack --line-buffered -o log");
    packer.send(b"one\ntwo\n");
    wait_until(|| sandbox.content("log").len() == 8);
    assert_eq!(sandbox.ok("lzr-grep tw log && lzr-grep tw < log"), b"two\ntwo\n");
    assert_eq!(sandbox.run("lzr-grep three log", 1).stderr, "");

    for (script, name) in
        [("lzr-grep -m2 o", "plain"), ("lzr-pack --line-buffered | lzr-grep o", "packed")]
    {
        let mut grep = sandbox.spawn(&format!("{script} > {name}"));
        grep.send(b"o\n");
        wait_until(|| sandbox.read(name) == b"o\n");
        grep.send(b"x\nto\n");
        wait_until(|| sandbox.read(name) == b"o\nto\n");
        assert!(name == "packed" || grep.end().success());
    }
}

#[test]
fn ranges_narrow_the_search_and_its_context() {
    let data: String = (11..40).map(|number| format!("{number} {}\n", number % 5)).collect();
    for options in families() {
        let sandbox =
            Sandbox::with(&[("a", &pack(&options, data.as_bytes())), ("plain", data.as_bytes())]);
        for (arguments, expected) in [
            ("-nb --lines 6:15", "10:45:20 0\n15:70:25 0\n"),
            ("-n -C1 --lines 5,7,9:10,29:", "5:15 0\n--\n9-19 4\n10:20 0\n"),
            ("-n -A2 --lines 5:6,8", "5:15 0\n6-16 1\n"),
            ("-nb -B1 --from 25 --to 30", "15:70:25 0\n--\n19-90-29 4\n20:95:30 0\n"),
            ("-c --to 2", "3\n"),
            ("-n --key '(..) ' --from 31", "25:35 0\n"),
        ] {
            for input in ["a", "< a", "plain"] {
                let printed = sandbox.ok(&format!("lzr-grep ' 0' {arguments} {input}"));
                assert_eq!(String::from_utf8(printed).unwrap(), expected, "{arguments} {input}");
            }
        }
        assert_eq!(sandbox.run("lzr-grep . --from 4 a; lzr-grep . --lines 30: a", 1).stdout, b"");
    }
}

#[test]
fn its_manners_are_those_of_the_other_tools() {
    let sandbox =
        Sandbox::with(&[("a\x1b", &pack(&WriteOptions::new(), &shapes::periodic(9_000_000)))]);
    let script = "(lzr-grep tick a*; echo $? > code) | head -c 1 >/dev/null; cat code";
    assert_eq!(sandbox.ok(script), b"0\n");
    for (arguments, part) in [
        ("--help", "Examples:\n  lzr-grep "),
        ("--generate man", ".TH lzr-grep 1"),
        ("--generate bash", "--invert-match"),
    ] {
        assert!(
            String::from_utf8(sandbox.ok(&format!("lzr-grep {arguments}"))).unwrap().contains(part)
        );
    }
    let (tty, shown) = terminal();
    let script = "TERM=xterm lzr-grep --color -l tick a*";
    assert!(sandbox.command(script).stdout(tty).status().unwrap().success());
    assert_eq!(shown(), "\x1b[35m\x1b[K\"a\\u{1b}\"\x1b[m\x1b[K\r\n");
    assert_eq!(sandbox.ok("lzr-grep --color -l tick a*"), b"a\x1b\n");
}

#[test]
fn a_file_shortened_during_the_search_is_trouble() {
    let sandbox = Sandbox::with(&[("a", &pack(&WriteOptions::new(), &shapes::random(9 << 20)))]);
    let mut grep = sandbox.spawn("lzr-grep -T1 ^ a 2> errors");
    let mut stdout = grep.0.stdout.take().unwrap();
    // It now waits for the pipe, with most of the file still to read.
    stdout.read_exact(&mut [0]).unwrap();
    sandbox.write("a", b"");
    std::io::copy(&mut stdout, &mut std::io::sink()).unwrap();
    assert_eq!(grep.end().code(), Some(2));
    assert!(sandbox.read("errors").starts_with(b"lzr-grep: a: the file was shortened"));
}
