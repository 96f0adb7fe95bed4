//! lzr-grep reads patterns as GNU grep does.

use lzr::WriteOptions;
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::common::rng;
use crate::gnu::{LOCALES, Twins};
use crate::sandbox::Sandbox;

fn twins() -> Option<Twins> {
    let text = "abcd abc ab a\naaa\n\nsam samwise\nback\\slash d 12 w\n[x] a-b a]b ^a $a a&&b ~\n\
        a{1} a{ a{x} {1,2} (a) a) *a +a ?a a|b a.b\nABC Abc_9 tab\tend\r\ncr\r\n\
        naïve café Éclair ÉCLAIR éclair\nслово, Слово—слово2 你好 a\u{a0}b\n  \n#:=\n";
    let data = [text.as_bytes(), b"a\xffb \xfeabc\xfe caf\xe9\n\0nul\0a\nlast a"].concat();
    Twins::with(&WriteOptions::new(), &[("a", &data)])
}

#[test]
fn the_syntax_is_posix_with_gnu_extensions() {
    let Some(twins) = twins() else { return };
    // The longest match wins, and nothing is lazy.
    let choices = r"a|ab|abc sam|samwise (a|ab)(c|bcd)? a+? a*? a?? a{1,2}? a** a{1}{2} x* a| ()b";
    let intervals = r"a{2} a{2,} a{,2} a{,} ba{0} a{ a{1 a{x} a\{1} a{1\} }";
    let anchors = r"^a a$ ^$ ^ $ a^ \^a \$a cr$ cr.$ (^|-)b \`a a\' $^";
    let brackets = r"[\] [\d]+ [\w] [a\]b []x] [^]a]+ [[] [a-] [--/] [a&&b]+ [~~] [a^] [^^] [.] [^a]+
        [[.a.]-c]+ [[=a=]] [[.-.]] [[.].]] [:a] [éï] [^é]+ [%--]";
    let classes = r"[[:alpha:]]+ [[:digit:]]+ [[:alnum:]]+ [[:upper:]]+ [[:lower:]]+ [[:space:]]+
        [[:blank:]]+ [[:punct:]]+ [[:print:]]+ [[:graph:]]+ [[:cntrl:]] [[:xdigit:]]+ [^[:space:]_]+";
    let escapes =
        r"\w+ \W+ \s+ \S+ \. \\ \( \| \* \- \/ \d \t \n \x61 \p{L} \z \A a) # .+ a.b caf.";
    let edges = r"\bab\b \<с \<clair ca\B ve\> \<sam|wise\>";
    for patterns in [choices, intervals, anchors, brackets, classes, escapes, edges] {
        for (pattern, locale) in patterns.split_whitespace().flat_map(|p| LOCALES.map(|l| (p, l))) {
            let code =
                twins.agree(locale, &[b"-n", b"--color=always", b"-e", pattern.as_bytes(), b"a"]);
            assert!(code < 2, "{pattern}");
        }
    }
    for pattern in ["*a", "a|+b", "(?:a)", "(?i)abc", "{1}a", "{}", "{1"] {
        twins.agree("C", &[b"-n", pattern.as_bytes(), b"a"]);
    }
    for (pattern, locale) in [(&b"a\xffb"[..], "C.UTF-8"), (b"[\xe9\xff]", "C"), (b"f\xe9", "C")] {
        assert_eq!(twins.agree(locale, &[b"-ob", pattern, b"a"]), 0);
    }
}

#[test]
fn what_grep_refuses_is_refused() {
    let Some(twins) = twins() else { return };
    let patterns = r"(a [a [] [^] a\ [z-a] [a-c-e] [[:alpha:]-z] [a-[:alpha:]] [[:word:]] [[:alpha]
        [:space:] [[.ab.]] a{2,1} a{} a{1,2,3} a{32768} a{99999999999} \1";
    for pattern in patterns.split_whitespace() {
        assert_eq!(twins.agree_on(&format!("{pattern} a")), 2);
    }
}

#[test]
fn what_cannot_be_done_or_is_doubtful_is_explained() {
    let sandbox = Sandbox::with(&[("a", b"aa d 1\n")]);
    sandbox.fails(r"lzr-grep '(a)\1' a", 2, r"pattern '(a)\1': back-references such as \1 are not");
    assert_eq!(sandbox.fails(r"lzr-grep -o '\d' a", 0, "for a digit, write [0-9]"), b"d\n");
    sandbox.fails("lzr-grep '(?i)A' a", 1, "? at the start of an expression repeats nothing");
    sandbox.fails(r#"lzr-grep "$(printf '\033[2J')" a"#, 2, r#"pattern "\u{1b}[2J": a [ is not"#);
    sandbox.write("deep", ["(".repeat(100_000), ")".repeat(100_000)].concat().as_bytes());
    sandbox.fails("lzr-grep -f deep a", 2, "nested too deeply");
}

#[test]
fn case_words_lines_and_fixed_strings() {
    let Some(twins) = twins() else { return };
    let patterns =
        ["abc", "a.*b", "", "éclair", "слово", "clair|caf", "[[:upper:]]+", "[^a]", "a{1}"];
    for (pattern, locale) in patterns.into_iter().flat_map(|p| LOCALES.map(|l| (p, l))) {
        for flags in ["-obi", "-obw", "-nw", "-nx", "-nxw", "-F -obw", "-F -nvi"] {
            let arguments = flags.split(' ').chain([pattern, "a"]).map(str::as_bytes);
            twins.agree(locale, &arguments.collect::<Vec<_>>());
        }
    }
}

#[test]
fn several_patterns() {
    let Some(twins) = twins() else { return };
    let many: String = (0..4000).map(|number| format!("{number}\n")).collect();
    for sandbox in [&twins.plain, &twins.packed] {
        sandbox.ok(r"printf 'ab\nabcd\n^aaa' > some; : > none; echo > blank");
        sandbox.write("many", many.as_bytes());
    }
    for patterns in [
        "-e ab -e abc",
        "-e a -e ABCD -e aBc -e A -e SAM -e samwiseR -e samwisE",
        "-e -b",
        "-f some -e sam",
        "-f none",
        "-f blank",
        "-f many",
        "-- -b",
    ] {
        for flags in ["-ob", "-F -o", "-oi", "-F -owi", "-cv", "-c", "-L", "-x"] {
            twins.agree_on(&format!("{flags} {patterns} a"));
        }
    }
    assert_eq!(twins.agree("C", &[b"-n", b"aaa\nsam", b"a"]), 0);
    assert_eq!(twins.agree("C", &[b"-n", b"(a\nb)", b"a"]), 2);
    assert_eq!(twins.agree_on("-f missing a"), 2);
    assert_eq!(twins.packed.ok("echo aaa | lzr-grep -f - a"), b"aaa\n");
}

#[test]
fn random_expressions() {
    let mut rng = rng(14);
    let data: Vec<u8> = (0..1500).map(|_| *b"aaabbc  -\n".choose(&mut rng).unwrap()).collect();
    let Some(twins) = Twins::with(&WriteOptions::new(), &[("a", &data)]) else { return };
    let atoms = ["a", "b", "c", "ab", " ", ".", "[ab]", "[^a]", "(a|ab)", "(b|bc|)", r"\w"];
    for _ in 0..150 {
        let mut pattern = String::from(*["", "", "^"].choose(&mut rng).unwrap());
        for _ in 0..rng.random_range(1..5) {
            pattern += atoms.choose(&mut rng).unwrap();
            pattern += ["", "", "*", "+", "?", "{1,2}", "|", "$|"].choose(&mut rng).unwrap();
        }
        twins.agree("C", &[b"-n", b"--color=always", pattern.as_bytes(), b"a"]);
    }
}
