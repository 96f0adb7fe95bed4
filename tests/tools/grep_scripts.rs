//! The habits that scripts bring from GNU grep.

use lzr::WriteOptions;
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::common::{families, pack, rng, shapes};
use crate::gnu::Twins;
use crate::sandbox::Sandbox;

/// A script, in which `GREP` stands for either tool, must print the same and exit alike.
#[track_caller]
fn agree_in(sandbox: &Sandbox, script: &str) {
    let [expected, found] = ["grep -E", "lzr-grep"].map(|tool| {
        let output = sandbox.command(&script.replace("GREP", tool)).output().unwrap();
        (output.stdout.escape_ascii().to_string(), output.status, output.stderr.is_empty())
    });
    assert_eq!(found, expected, "{script}");
}

#[test]
fn more_flags_combine_as_in_grep() {
    let text = shapes::text(2000);
    let records: Vec<u8> = text.iter().map(|&byte| if byte == b'a' { 0 } else { byte }).collect();
    let files = [("a", &text[..]), ("z", &records), ("b", b"te\nx\0\0x\nte\0te")];
    let Some(twins) = Twins::with(&WriteOptions::new(), &files) else { return };
    let flags = "-z -z -z -Z -Z -s -1 -2 -10 -n1 -1b -2m3 -A1 -v -c -l -L -n -b -o -H -w -x -m2 \
        --line-buffered --color=always";
    let (flags, mut rng) = (flags.split_whitespace().collect::<Vec<_>>(), rng(3));
    for _ in 0..250 {
        let chosen: Vec<_> =
            (0..rng.random_range(1..5)).map(|_| *flags.choose(&mut rng).unwrap()).collect();
        let pattern = ["te", "^te", "e$", "e.x", r"e\sx", "x[^q]t", "^$"].choose(&mut rng).unwrap();
        let files = ["z", "b", "a b z"].choose(&mut rng).unwrap();
        twins.agree_on(&format!("{} {pattern} {files}", chosen.join(" ")));
    }
    for arguments in
        ["-e -1 a", "-- -1 a", "-m -1 -2 te a", "--regexp -1 a", "-1e te a", "-I -a te b"]
    {
        twins.agree_on(arguments);
    }
    for arguments in ["-I te a b z", "-cI te a b", "-LI te a b", "-vI x b", "-Iz te b", "-aI te b"]
    {
        twins.agree_on(arguments);
        agree_in(&twins.plain, &format!("GREP {arguments}"));
    }
    assert_eq!(twins.packed.run("lzr-grep -I te < b", 1).stdout, b"");
    twins.packed.fails(r"printf 'x\0x' | lzr-grep -z -f - b", 2, "no line holds a zero byte");
}

#[test]
fn records_that_end_in_zero_cross_segments() {
    let data: Vec<u8> =
        shapes::text(9 << 20).iter().map(|&b| if b == b'a' { 0 } else { b }).collect();
    let Some(twins) = Twins::with(&WriteOptions::new(), &[("a", &data)]) else { return };
    for arguments in ["-zc ^", "-zb -1 ^te.e", "-zn ^te.e"] {
        assert_eq!(twins.agree_on(&format!("{arguments} a")), 0);
    }
}

#[test]
fn basic_expressions() {
    let data = b"ab abab a|b (a) a+ a? a{2} aa *a ^a a$ a^b a$b {1} +a \\ ]\nb\n\na\n";
    let Some(twins) = Twins::with(&WriteOptions::new(), &[("a", data)]) else { return };
    let patterns = r"a\|b a|b \(ab\)\+ (a) a+ a? ab\? a{2} a\{2\} a\{1,\} a\{,2\}b *a \(*a\) ^* b\|*a a**
        ^a a^b a$b a$ \(^b\) \(a$\) b$\|^a ^^a a$$ \{1\} \+a [(|]\+ [\(] []\]\+ [^]a]\+ [[:alpha:]|]\{3\}
        \\ \. \<a\> a\} \(\) a\| \(a a\) a\{1 a\{x\} a\{2,1\} [a a\";
    for pattern in patterns.split_whitespace() {
        twins.agree("C", &[b"-G", b"-nob", b"-e", pattern.as_bytes(), b"a"]);
    }
    twins.packed.fails("lzr-grep -G -E a a", 2, "cannot be used with");
}

#[test]
fn files_are_chosen_as_in_grep() {
    let Some(Twins { plain: sandbox, .. }) = Twins::with(&WriteOptions::new(), &[]) else { return };
    sandbox
        .ok("mkdir -p d/old d/.git e; for f in d/a.log d/b.txt d/old/c.log.1 d/.git/h e/l.log; do
        echo hit > $f; done; ln -s ../e d/link; ln -s a.log d/same");
    for arguments in [
        "-R hit d",
        "-r --include='*.log' hit d",
        "-R --include='*.log' --include='*.[[:digit:]]' hit d",
        "-r --exclude='*.log*' hit .",
        "-r --exclude='*.log*' --include='a*' hit",
        "-r --include='*.log*' --exclude='a*' hit",
        "-r --exclude-dir=old/ --exclude-dir='.*' hit",
        "-R --exclude-dir=link hit d",
        "-r --exclude-dir=old hit d/old e",
        "-r --exclude=d/a.log hit d",
        "--exclude=a.log hit d/a.log d/b.txt",
        "--include='d/*' hit ./d/a.log e/l.log",
        "--include='[' hit d/a.log",
        "--exclude='*' hit missing",
        "-s hit missing d d/a.log",
        "-H --label=x --exclude='*' hit - < d/a.log",
        "-l --label x hit < d/a.log",
    ] {
        agree_in(&sandbox, &format!("GREP {arguments} > /dev/null"));
        agree_in(&sandbox, &format!("GREP {arguments} | sort"));
    }
    sandbox.ok(r"mkdir u; cd u; for f in é.log e.log éé.log '\xc3.log'; do echo hit > $f; done");
    for glob in ["?.log", "[é].log", "[^e].log", "é?.log", r"\\xc3*", "[ßé]*"] {
        let search = format!("-r --include='{glob}' hit u | sort");
        agree_in(&sandbox, &format!("export LC_ALL=C.UTF-8; GREP {search}"));
    }
    for link in [".. d/old/up", "nowhere d/dangling"] {
        sandbox.ok(&format!("ln -s {link}"));
        agree_in(&sandbox, "GREP -R hit d > /dev/null");
        agree_in(&sandbox, "GREP -Rs hit d > /dev/null");
    }
    sandbox.write("bad.lzr", b"plain text under the name of a packed file");
    sandbox.fails("lzr-grep -s hit bad.lzr", 2, "not an lzr file");
}

#[test]
fn standard_input_is_left_where_grep_leaves_it() {
    let numbers: String = (0..60_000).map(|number| format!("{number}\n")).collect();
    let Some(twins) = Twins::with(&WriteOptions::new(), &[("a", numbers.as_bytes())]) else {
        return;
    };
    for flags in ["-m1 3", "-m2 -A3 7$", "-cm3 9999", "-vm2 2", "-om1 45678", "-m9 9999", "-m0 3"] {
        agree_in(&twins.plain, &format!("(read first; GREP {flags}; head -n 2) < a"));
    }
    // Here grep stops wherever its buffer ends.
    assert_eq!(twins.plain.ok("(lzr-grep -q 3; cat) < a"), b"");
}

#[test]
fn a_search_can_start_at_an_offset() {
    let data = b"a 1\nb 2\na 3\na 4";
    for options in families() {
        let sandbox = Sandbox::with(&[("a", &pack(&options, data)), ("plain", data)]);
        for input in ["a", "< a", "plain"] {
            let from =
                |offset| sandbox.ok(&format!("lzr-grep -nb -B1 --offset {offset} '[13]' {input}"));
            assert_eq!(from(4), b"2-4-b 2\n3:8:a 3\n");
            assert_eq!(from(10), b"3:10:3\n");
            assert_eq!(sandbox.run(&format!("lzr-grep -n --offset 1k a {input}"), 1).stderr, "");
        }
    }
}
