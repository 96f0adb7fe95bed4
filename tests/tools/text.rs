//! Content and pattern files as other systems save them.

use lzr::WriteOptions;

use crate::common::{pack, shapes};
use crate::sandbox::Sandbox;

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

fn holding(data: &[u8]) -> Sandbox {
    Sandbox::with(&[("a.lzr", &pack(&WriteOptions::new(), data)), ("plain", data)])
}

#[test]
fn pattern_files_are_read_as_they_were_meant() {
    let (sandbox, text) = (holding("one\ncafé\nthree\n".as_bytes()), "one\ncafé\n");
    let (marked, crlf) = (format!("\u{feff}{text}"), text.replace('\n', "\r\n"));
    for bytes in [
        crlf.clone().into(),
        crlf.trim_end().into(),
        text.replace('\n', "\r").into(),
        "one\rcafé\n".into(),
        "one\rcafé\r\n".into(),
        marked.clone().into(),
        "\u{feff}one\r\n\u{feff}café\n".into(),
        utf16(&format!("\u{feff}{crlf}"), u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        utf16(text.trim_end(), u16::to_be_bytes),
        marked.chars().flat_map(|char| u32::from(char).to_le_bytes()).collect(),
    ] {
        sandbox.write("p", &bytes);
        for flags in ["-f p", "-Fxf p", "-f - < p"] {
            assert_eq!(
                sandbox.ok(&format!("lzr-grep {flags} a.lzr")),
                text.as_bytes(),
                "{bytes:?}"
            );
        }
    }
    sandbox.write("p", b"\xff\xfeo\0n");
    sandbox.fails("lzr-grep -f p a.lzr", 2, "p: it looks like UTF-16, but is not valid");
    sandbox.write("p", b"caf\xe9\n");
    sandbox.fails("LC_ALL= lzr-grep -f p a.lzr", 1, "p: warning: it is not UTF-8");
    sandbox.fails(": > p; lzr-grep -f p a.lzr", 1, "p: warning: it holds no pattern");
    sandbox.fails("echo 'one ' > p; lzr-grep -f p a.lzr", 1, "line 1 ends in a blank");
    sandbox.write("p", b"one\r\n\r\n");
    sandbox.fails("lzr-grep -f p a.lzr", 0, "line 2 is empty, and so matches every line");

    let sandbox = holding(b"one\r\ntwo\n");
    assert_eq!(sandbox.ok(r"printf 'one\r\n' > p; lzr-grep -xf p a.lzr"), b"one\r\n");
    assert_eq!(sandbox.ok(r"printf '\r\n' > p; lzr-grep -f p a.lzr"), b"one\r\n");
}

#[test]
fn lines_that_would_be_misread_get_one_warning() {
    let long = format!("{}\rb\r", "a".repeat(9000));
    for (data, remedy) in [
        (b"a\rb\r".to_vec(), r"tr '\r' '\n'"),
        (b"a\rb\rc\rd\n".to_vec(), r"tr '\r' '\n'"),
        (long.into(), r"tr '\r' '\n'"),
        (utf16("a\nb\n", u16::to_le_bytes), "iconv -f UTF-16LE"),
        (utf16(&"строка\r\n".repeat(900), u16::to_be_bytes), "iconv -f UTF-16BE"),
        (utf16(&"上海日志\n".repeat(900), u16::to_le_bytes), "iconv -f UTF-16LE"),
    ] {
        let sandbox = holding(&data);
        let commands = ["cat --lines 2", "cat --tail 1", "cat --from ''", "grep -c ''", "info"];
        let both = commands.map(|command| ["a.lzr", "< a.lzr"].map(|a| format!("{command} {a}")));
        let others = ["grep -c '' plain", "pack --line-buffered < plain"].map(String::from);
        for script in both.into_iter().flatten().chain(others) {
            let stderr = sandbox.run(&format!("lzr-{script}"), 0).stderr;
            assert!(stderr.contains(remedy) && stderr.lines().count() == 1, "{script}\n{stderr}");
        }
        assert_eq!(sandbox.ok("lzr-cat a.lzr"), data);
    }
    for input in ["a.lzr", "< a.lzr", "plain"] {
        holding(&utf16("a\nb\n", u16::to_le_bytes)).fails(
            &format!("lzr-grep -I a {input}"),
            1,
            "iconv",
        );
    }
    holding(b"2026-12-20 10:00:00 a\r2026-12-20 10:00:01 b\r").fails(
        "cat a.lzr | lzr-cat --merge",
        0,
        "(CR)",
    );
    for data in [&b"a\r\nb\r\n"[..], b"10%\r20%\rdone\n", b"a\r", &[0; 99], &shapes::random(99_999)]
    {
        holding(data).ok("lzr-cat --tail 1 a.lzr; lzr-grep -c '' plain");
    }
}

#[test]
fn what_keeps_a_pattern_from_matching_is_named() {
    let late = [&b"plain\n".repeat(50_000)[..], b"caf\xe9 1\n"].concat();
    for (data, arguments, code, message) in [
        (&b"a end\r\nb\r\n"[..], "'end$'", 1, "its lines end in CRLF"),
        (b"a\r\nb\r\n", "-vx a", 0, "its lines end in CRLF"),
        (b"\xef\xbb\xbfa 1\na 2\n", "^a", 0, "a byte-order mark keeps the first line"),
        (b"caf\xe9 1\n", "café", 1, "the content is not UTF-8"),
        (&late, "café", 1, "the content is not UTF-8"),
        (b"WARN\n", r"'WARN\|ERROR'", 1, "use -G"),
        (b"WARN\n", r"-E 'WARN\|ERROR'", 1, "use -G"),
        (b"WARN\n", r"-v 'WARN\|ERROR'", 0, "use -G"),
        (b"WARN\n", r"-c 'W\(AR\)N'", 1, "use -G"),
        (b"WARN\n", r"'[A-Z]\{4\}'", 1, "use -G"),
    ] {
        for input in ["a.lzr", "< a.lzr", "plain"] {
            holding(data).fails(&format!("lzr-grep {arguments} {input}"), code, message);
        }
    }
    let sandbox = holding(b"\xef\xbb\xbfa|b\r\n");
    sandbox.ok(r"lzr-grep 'a\|b' a.lzr && lzr-grep 'b[[:space:]]*$' a.lzr && lzr-grep '.*$' a.lzr");
    for arguments in [r"-F 'x\|y'", r"-G 'x\|y'", r"'x\\|y'", r"'x[\|]'", r"-E 'f\(x\)'"] {
        assert_eq!(sandbox.run(&format!("lzr-grep {arguments} a.lzr"), 1).stderr, "");
    }
}
