//! What holds for all three tools.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use crate::sandbox::{Sandbox, terminal};

const TOOLS: [&str; 3] = ["lzr-pack", "lzr-cat", "lzr-info"];

#[test]
fn help_man_pages_and_completions() {
    let sandbox = Sandbox::with(&[]);
    for (tool, flag) in TOOLS.into_iter().zip(["append", "salvage", "verify"]) {
        let text = |arguments: &str| {
            String::from_utf8(sandbox.ok(&format!("{tool} {arguments}"))).unwrap()
        };
        assert!(text("--help").contains(&format!("Examples:\n  {tool} ")));
        assert_eq!(text("--version"), format!("{tool} {}\n", env!("CARGO_PKG_VERSION")));
        assert!(text("--generate man").contains(&format!(".TH {tool} 1")));
        for what in ["man", "bash", "zsh", "fish", "powershell"] {
            assert!(text(&format!("--generate {what}")).contains(flag));
        }
        sandbox.fails(&format!("{tool} --no-such-flag"), 2, "--help");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn odd_paths_work_and_stay_text() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write(OsStr::from_bytes(b"a \xff\x1b[2J\xc2\x9b\"\n"), b"content");
    assert_eq!(sandbox.ok("lzr-pack --rm a*; lzr-cat a*.lzr"), b"content");
    let json = sandbox.ok("lzr-info --json a*");
    assert_eq!(
        serde_json::from_slice::<serde_json::Value>(&json).unwrap()["file"],
        "a \u{fffd}\x1b[2J\u{9b}\"\n.lzr"
    );

    let outcome = sandbox.run("lzr-info a*; lzr-info --json a*; lzr-pack -fv a*.lzr; for f in a*.lzr.lzr; do lzr-cat \"$f.gone\"; done", 1);
    let shown = String::from_utf8(outcome.stdout).unwrap() + &outcome.stderr;
    assert!(
        shown.contains(r#""a \xFF\u{1b}[2J"#) && !shown.contains(['\x1b', '\u{9b}']),
        "{shown}"
    );
}

#[test]
fn compressed_data_is_not_awaited_from_a_terminal() {
    for tool in &TOOLS[1..] {
        let (tty, _keeps_it_open) = terminal();
        let output = Sandbox::with(&[]).command(tool).stdin(tty).output().unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert!(
            String::from_utf8(output.stderr)
                .unwrap()
                .contains("won't read compressed data from a terminal")
        );
    }
}
