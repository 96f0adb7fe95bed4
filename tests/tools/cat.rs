//! lzr-cat on files that stand still.

use std::io::Read;

use lzr::WriteOptions;

use crate::common::{coded, families, lines, pack, pack_flushing, shapes};
use crate::sandbox::{Sandbox, wait_until};

/// Each command's output must be the same from the file and from a pipe.
fn check(sandbox: &Sandbox, arguments: &str, expected: &[u8]) {
    assert!(sandbox.ok(&format!("lzr-cat {arguments} a.lzr")) == expected, "{arguments}");
    assert!(
        sandbox.ok(&format!("lzr-cat {arguments} < a.lzr")) == expected,
        "{arguments} from a pipe"
    );
}

#[test]
fn byte_ranges() {
    let data = shapes::text(5 << 20);
    let sandboxes: Vec<_> =
        families().map(|options| Sandbox::with(&[("a.lzr", &pack(&options, &data))])).collect();
    let (sandbox, len) = (&sandboxes[0], data.len());
    for (arguments, range) in [
        ("", 0..len),
        ("-T 1", 0..len),
        ("--offset 1000 --size 77", 1000..1077),
        ("-b 1M -s 2k", 1 << 20..(1 << 20) + 2048),
        ("-b 3K", 3072..len),
        ("-s 1m", 0..1 << 20),
        ("-b 5242870 -s 1G", len - 10..len),
        ("-b 1g", 0..0),
        ("-s 0", 0..0),
        ("-b -100", len - 100..len),
        ("-b -2M -s 5", len - (2 << 20)..len - (2 << 20) + 5),
        ("--offset=-1T -s 9", 0..9),
        ("-b 18446744073709551615 -s 18446744073709551615", 0..0),
    ] {
        sandboxes.iter().for_each(|sandbox| check(sandbox, arguments, &data[range.clone()]));
    }
    for bad in [
        "-b 1x",
        "-b k",
        "-s -1",
        "-s 99999999T",
        "-b 1,2,3 -s 1,2",
        "-s 1,2",
        "-b 1,-2",
        "--lines 0",
        "--lines 5:2",
        "--lines :",
        "--lines 1,",
        "--lines 1,5:2",
        "--lines 1 -b 1",
        "--follow a.lzr",
    ] {
        sandbox.fails(&format!("lzr-cat {bad} a.lzr"), 2, "error:");
    }
}

#[test]
fn several_byte_ranges_come_in_the_order_given() {
    for options in families() {
        let sandbox = Sandbox::with(&[("a.lzr", &pack(&options, b"0123456789"))]);
        check(&sandbox, "-b 1,5 -s 2", b"1256");
        check(&sandbox, "-b 0 -s 1 -b 1 -s 2 -b 8 -s 1k", b"01289");
        assert_eq!(sandbox.ok("lzr-cat -b 8,99,2,3,3 -s 3 a.lzr"), b"89234345345");
        assert_eq!(sandbox.fails("lzr-cat -b 5,1 -s 1 < a.lzr", 1, "must be in order"), b"");
    }
}

#[test]
fn the_lines_of_two_files_are_not_joined() {
    let [a, b, none] = [&b"1\n2"[..], b"3\n4", b""].map(|data| pack(&WriteOptions::new(), data));
    let sandbox = Sandbox::with(&[("a", &a), ("b", &b), ("none", &none)]);
    for selection in ["--tail 1", "--lines 2:", "--from 2 --key '[24]'"] {
        assert_eq!(sandbox.ok(&format!("lzr-cat {selection} a none - none < b")), b"2\n4");
    }
    assert_eq!(sandbox.ok("lzr-cat a b; lzr-cat -b -1 a b"), b"1\n23\n424");
}

#[test]
fn line_ranges_and_tails() {
    let odd = b"\xef\xbb\xbfone\r\n\n\0two\xff\n\xff\xfet\0\n\0last".to_vec();
    let all = [Vec::new(), b"\n".to_vec(), b"a\nb\n".to_vec(), odd, shapes::log(700_000)];
    let kinds = families().map(|options| options.store(false));
    for (options, data) in kinds.flat_map(|options| all.clone().map(|data| (options.clone(), data)))
    {
        let (sandbox, lines) = (Sandbox::with(&[("a.lzr", &pack(&options, &data))]), lines(&data));
        let some =
            |from: usize, to: usize| lines[from.min(lines.len())..to.min(lines.len())].concat();
        for (range, from, to) in [
            ("1", 0, 1),
            ("2:3", 1, 3),
            ("3", 2, 3),
            ("5:", 4, usize::MAX),
            (":2", 0, 2),
            ("6:9", 5, 9),
            ("9000:9010", 8999, 9010),
        ] {
            check(&sandbox, &format!("--lines {range}"), &some(from, to));
        }
        for count in [0, 1, 2, 5, 9000] {
            check(
                &sandbox,
                &format!("--tail {count}"),
                &some(lines.len().saturating_sub(count), usize::MAX),
            );
        }
    }
}

#[test]
fn several_line_ranges_come_in_order_and_once() {
    let data = shapes::log(700_000);
    let lines = lines(&data);
    for options in families() {
        let sandbox = Sandbox::with(&[("a.lzr", &pack(&options, &data))]);
        for (ranges, expected) in [
            ("3,10:20", [2..3, 9..20]),
            ("9000:,:2", [0..2, 8999..lines.len()]),
            ("5:9,7:12,6,13 --lines 2000:8000", [4..13, 1999..8000]),
            ("1,99999,999999:", [0..1, 0..0]),
        ] {
            let expected = expected.map(|range| lines[range].concat()).concat();
            check(&sandbox, &format!("--lines {ranges}"), &expected);
        }
        sandbox.ok("echo 1 | lzr-pack -o log");
        let mut follower = sandbox.spawn("lzr-cat --follow --lines 1,3:4,6 log > seen");
        wait_until(|| sandbox.read("seen") == b"1\n");
        sandbox.ok("seq 2 3 | lzr-pack --append -o log");
        wait_until(|| sandbox.read("seen") == b"1\n3\n");
        sandbox.ok("seq 4 7 | lzr-pack --append -o log");
        assert!(follower.end().success() && sandbox.read("seen") == b"1\n3\n4\n6\n");
    }
}

#[test]
fn every_line_operation_warns_of_utf_16() {
    for data in [&b"\xff\xfea\0\n\0b\0\n\0"[..], b"\xfe\xff\0a\0\n\0b\0\n"] {
        let file = pack_flushing(&coded(1.0), data.chunks(1), true);
        let sandbox = Sandbox::with(&[("a.lzr", &file), ("plain", data)]);
        let commands = ["cat --lines 2", "cat --tail 1", "cat --from '' --to ''", "grep b"];
        let others = ["cat --follow --lines 1 a.lzr", "grep b plain"].map(String::from);
        let both = commands.map(|command| ["a.lzr", "< a.lzr"].map(|a| format!("{command} {a}")));
        for script in both.into_iter().flatten().chain(others) {
            let stderr = sandbox.run(&format!("lzr-{script}"), 0).stderr;
            assert!(
                stderr.contains("looks like UTF-16") && stderr.lines().count() == 1,
                "{script}"
            );
            assert!(stderr.contains("iconv -f UTF-16 -t UTF-8"));
        }
        check(&sandbox, "", data);
        check(&sandbox, "-b -2", &data[8..]);
    }
}

#[test]
fn the_tail_of_a_pipe_can_exceed_memory() {
    let data = [&b"first\n"[..], &b"long ".repeat(8_000_000), b"\nlast\n"].concat();
    check(&Sandbox::with(&[("a.lzr", &pack(&WriteOptions::new(), &data))]), "--tail 2", &data[6..]);
}

#[test]
fn an_unfinished_file_exits_3_only_at_its_end() {
    let data = shapes::log(20_000);
    let file = pack_flushing(&coded(1.0), lines(&data), true);
    let sandbox =
        Sandbox::with(&[("a.lzr", &file[..file.len() - 5]), ("whole", &file), ("gz", b"\x1f\x8b")]);
    assert_eq!(sandbox.fails("lzr-cat a.lzr", 3, "lzr-cat: a.lzr: unfinished"), data);
    assert_eq!(sandbox.fails("lzr-cat < a.lzr", 3, "standard input: unfinished"), data);
    for (arguments, expected) in [
        ("--tail 1", *lines(&data).last().unwrap()),
        ("-b -9 -s 2", &data[19_991..19_993]),
        ("--lines 9999", b""),
    ] {
        assert_eq!(sandbox.fails(&format!("lzr-cat {arguments} a.lzr"), 3, "unfinished"), expected);
        assert_eq!(
            sandbox.fails(&format!("lzr-cat {arguments} < a.lzr"), 3, "unfinished"),
            expected
        );
    }
    check(&sandbox, "-s 100", &data[..100]);
    check(&sandbox, "--lines 2", lines(&data)[1]);
    assert_eq!(sandbox.run("lzr-cat a.lzr - whole < whole", 3).stdout, data.repeat(3));
    assert_eq!(
        sandbox.fails(
            "lzr-cat gz a.lzr whole",
            1,
            "gz: not an lzr file: it holds gzip data; unpack it with `gzip -d`"
        ),
        data.repeat(2)
    );
}

#[test]
fn damage_exits_1_and_salvage_lists_what_is_lost() {
    let data = shapes::text(900_000);
    let mut file = pack(&coded(0.25), &data);
    let sandbox = Sandbox::with(&[("sound", &file)]);
    file[300_000] ^= 4;
    sandbox.write("a.lzr", &file);
    for script in ["lzr-cat a.lzr", "lzr-cat < a.lzr"] {
        let printed = sandbox.fails(script, 1, "damaged at byte 299560 of the compressed file");
        assert!(printed.len() > 300_000 && data.starts_with(&printed));
    }
    check(&sandbox, "-s 1000", &data[..1000]);

    let outcome = sandbox.run("lzr-cat --salvage a.lzr", 1);
    let mut kept = vec![true; data.len()];
    for (start, end) in outcome
        .stderr
        .lines()
        .filter_map(|line| line.strip_prefix("lzr-cat: a.lzr: lost bytes ")?.split_once(".."))
    {
        kept[start.parse::<usize>().unwrap()..end.parse().unwrap()].fill(false);
    }
    let expected: Vec<u8> =
        data.iter().zip(kept).filter_map(|(&byte, kept)| kept.then_some(byte)).collect();
    assert!(outcome.stdout == expected && (850_000..900_000).contains(&expected.len()));
    assert!(sandbox.ok("lzr-cat --salvage sound") == data);
}

#[test]
fn concatenated_files_are_refused_with_a_remedy_that_works() {
    let sandbox = Sandbox::with(&[("a", b"aaa"), ("b", b"bbb")]);
    sandbox.ok("lzr-pack a b; cat a.lzr b.lzr > both");
    for script in ["lzr-cat both", "cat both | lzr-cat", "lzr-info both"] {
        sandbox.fails(script, 1, "a second lzr file starts at byte 80; concatenated files can't be read; split them with `head -c 80` and `tail -c +81`");
    }
    assert_eq!(sandbox.ok("head -c 80 both | lzr-cat; tail -c +81 both | lzr-cat"), b"aaabbb");
}

#[test]
fn salvage_recovers_every_member_of_a_concatenation() {
    let (text, log) = (shapes::text(200_000), shapes::log(200_000));
    for options in families() {
        let (first, second) = (pack(&options, &text), pack(&coded(1.0), &log));
        let last = pack(&options, b"last");
        let sandbox = Sandbox::with(&[("a.lzr", &[&first[..], &second, &last].concat())]);
        check(&sandbox, "--salvage", &[&text[..], &log, b"last"].concat());

        let mut damaged = second.clone();
        damaged[second.len() / 2] ^= 1;
        for (middle, code, message) in
            [(&damaged[..], 1, "lost bytes"), (&second[..9001], 3, "unfinished")]
        {
            sandbox.write("a.lzr", &[&first, middle, &last].concat());
            let printed = sandbox.fails("lzr-cat --salvage a.lzr", code, message);
            assert!(
                printed.starts_with(&[&text, &log[..5000]].concat()) && printed.ends_with(b"last")
            );
        }
    }
}

#[test]
fn a_file_padded_with_zeros_is_not_called_cut_short() {
    let data = [&shapes::log(3000)[..], b"\n"].concat();
    for options in families() {
        let file = pack(&options, &data);
        let sandbox = Sandbox::with(&[("a", &[&file[..], &[0; 10_000]].concat())]);
        for (command, code) in [("lzr-cat", 3), ("lzr-cat --salvage", 3), ("lzr-grep ^", 2)] {
            for script in [format!("{command} a"), format!("cat a | {command}")] {
                let outcome = sandbox.run(&script, code);
                assert!(
                    outcome.stdout == data && !outcome.stderr.contains("cut short"),
                    "{script}"
                );
                assert!(outcome.stderr.contains(" 10000 zero bytes"), "{script}");
            }
        }
    }
}

#[test]
fn an_output_file_is_not_clobbered() {
    let file = pack(&WriteOptions::new(), b"text");
    let sandbox = Sandbox::with(&[("a.lzr", &file), ("old", b"older text")]);
    sandbox.fails("lzr-cat a.lzr -o old", 1, "old: already exists; use --force");
    sandbox.fails("lzr-cat missing --force -o old", 1, "missing: No such file");
    sandbox.fails("lzr-cat a.lzr --force -o ./a.lzr", 1, "is the same file as the input");
    sandbox.fails("lzr-cat a.lzr >> a.lzr", 1, "is the same file as the input");
    sandbox.fails("lzr-cat a.lzr -o no/dir", 1, "lzr-cat: no/dir: No such file");
    assert_eq!((sandbox.read("old"), sandbox.read("a.lzr")), (b"older text".to_vec(), file));
    let printed = sandbox.ok("lzr-cat a.lzr --force -o old; chmod 600 a.lzr; lzr-cat a.lzr a.lzr -o new; lzr-cat -s 0 a.lzr -o empty; cat old new empty; ls -l new");
    assert!(printed.starts_with(b"texttexttext-rw-------"));
}

#[test]
fn a_closed_pipe_ends_it_silently() {
    let sandbox =
        Sandbox::with(&[("a.lzr", &pack(&WriteOptions::new(), &shapes::periodic(9_000_000)))]);
    for input in ["a.lzr", "< a.lzr", "--follow --tail 1 a.lzr"] {
        assert_eq!(
            sandbox
                .ok(&format!("(lzr-cat {input}; echo $? > code) | head -c 1 >/dev/null; cat code")),
            b"0\n"
        );
    }
}

#[test]
fn a_file_shortened_during_the_read_gets_a_message() {
    let sandbox =
        Sandbox::with(&[("a.lzr", &pack(&WriteOptions::new(), &shapes::random(9 << 20)))]);
    let mut cat = sandbox.spawn("lzr-cat -T 1 a.lzr 2> errors");
    let mut stdout = cat.0.stdout.take().unwrap();
    // It now waits for the pipe, with most of the file still to read.
    stdout.read_exact(&mut [0]).unwrap();
    sandbox.write("a.lzr", b"");
    std::io::copy(&mut stdout, &mut std::io::sink()).unwrap();
    assert_eq!(cat.end().code(), Some(1));
    assert!(sandbox.read("errors").starts_with(b"lzr-cat: a.lzr: the file was shortened"));
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "exhaustive"]
fn crafted_files_fail_under_a_cap_on_memory_and_time() {
    let sandbox = Sandbox::with(&[]);
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("spec/vectors/invalid");
    for entry in folder.read_dir().unwrap() {
        std::fs::copy(entry.unwrap().path(), sandbox.path("bad")).unwrap();
        let capped = |command: &str| format!("ulimit -v 200000; ulimit -t 5; {command}");
        let stderr = sandbox.run(&capped("lzr-info --verify bad"), 1).stderr;
        assert!(stderr.starts_with("lzr-info: bad: ") && !stderr.contains("memory"), "{stderr}");
        // A fault that only a verifier sees needn't stop these, but nothing may kill them.
        for command in [
            "lzr-cat bad",
            "lzr-cat < bad",
            "lzr-cat --tail 3 bad",
            "lzr-cat --salvage bad",
            "lzr-cat --from a --to m bad",
            "lzr-grep -n a bad || test $? -le 2 || exit 9",
            "lzr-pack -a -o bad",
        ] {
            let code = sandbox.command(&capped(command)).output().unwrap().status.code();
            assert!(matches!(code, Some(0 | 1 | 3)), "{command}: {code:?}");
        }
    }
}
