//! Logs that several programs share, and text that only looks like part of a stamp.

use lzr::time::{Origin, Settings, parse_zone};

use crate::logs::{Sample, bound, plus, times};
use crate::selecting::Query;

const ACCESS: &str = "10.0.0.{n} - - [%d/%b/%Y:%T %z] \"GET /\"";

/// Line `n` is spelled as the template that `which` gives.
fn mixed(templates: &[&str], which: impl Fn(usize) -> usize) -> Sample {
    let times = times("2026-12-20T10:00:00Z", 300, 2000, 0);
    let each: Vec<_> = templates.iter().map(|template| Sample::new(template, &times)).collect();
    Sample((0..times.len()).map(|n| each[which(n)].0[n].clone()).collect())
}

#[test]
fn stamps_with_a_year_and_without_may_share_a_log() {
    for with in [r#"time="%FT%TZ" msg=a"#, r#"{"ts":%s,"msg":"a"}"#, ACCESS] {
        for without in ["I%m%d %T.%6f 1 a.go:1] b", "%b %e %T host b"] {
            for every in [3, 10, 40] {
                let sample = mixed(&[with, without], |n| usize::from(n % every == 2));
                Query::new().check_quietly(&sample, 8);
            }
        }
    }
}

#[test]
fn a_second_spelling_keeps_its_own_hours_and_zone() {
    let log = "2026-12-19 09:00:00 a\n2026-12-19 13:00:00 a\nDec 19, 2026 2:00:00 PM b\n\
               19-Dec-2026 10:00:00 -0500 c\n2026-12-19 16:00:00 a\n";
    let text = Query::new().text(log, "2026-12-19 14:00", "2026-12-19 15:00");
    assert_eq!(text, "Dec 19, 2026 2:00:00 PM b\n19-Dec-2026 10:00:00 -0500 c\n");
}

#[test]
fn each_service_behind_a_prefix_has_its_own_spelling() {
    let web = format!("web-1  | {ACCESS}");
    let services =
        [&web, "db-1   | %F %T%.3f UTC [1] LOG: a", "redis-1 | 1:M %d %b %Y %T * b", &web];
    Query::new().check_quietly(&mixed(&services, |n| n % 4), 20);
    let fields = [r#"{"ts":%s}"#, r#"{"time":"%FT%TZ"}"#, r#"{"t":{"$date":"%FT%TZ"}}"#];
    Query::new().check_quietly(&mixed(&fields, |n| n % 5 % 3), 20);
}

#[test]
fn a_second_kind_that_does_not_fit_in_is_named() {
    let mut sample = mixed(&[r#"{"ts":%s}"#], |_| 0);
    for (time, text) in sample.0.iter_mut().step_by(4) {
        *text = plus(time.unwrap(), 3_600_000).strftime("%F %T in another zone\n").to_string();
    }
    let said = Query::new().ask(sample.text(), "2026-12-20", "").unwrap().said;
    assert!(said.contains("don't fit in") && said.contains("2026-12-20 11:00"), "{said}");
}

#[test]
fn a_time_in_a_message_before_the_field_is_no_stamp() {
    let noisy = r#"{"msg":"got time=2020-01-01T00:00:00Z","time":"%FT%TZ"}"#;
    for share in 1..8 {
        let sample =
            mixed(&[r#"{"msg":"a","time":"%FT%TZ"}"#, noisy], |n| usize::from(n % 8 >= share));
        Query::new().check_quietly(&sample, 4);
    }
}

#[test]
fn a_record_of_several_lines_has_its_advancing_field() {
    let record = "  \"timestamp\": \"%FT%TZ\",\n  \"expires\": \"2030-01-01T00:00:00Z\"\n}, {";
    Query::new().check_quietly(&mixed(&[record], |_| 0), 6);
}

#[test]
fn a_bare_date_that_begins_a_further_line_is_no_stamp() {
    let sample = mixed(&["%F %T a", "%F %T rows:\n2020-01-01 b"], |n| usize::from(n % 9 == 4));
    Query::new().check_quietly(&sample, 8);
}

#[test]
fn a_date_in_the_name_before_each_line_is_no_stamp() {
    Query::new().check_quietly(&mixed(&["2026-01-01.log:%F %T a"], |_| 0), 4);
}

#[test]
fn a_word_after_the_stamp_is_part_of_it_only_where_that_fits() {
    let sample = mixed(&["%F %T a", "%F %T PM: suspend entry"], |n| usize::from(n % 9 == 4));
    Query::new().check_quietly(&sample, 8);
    Query::new().check_quietly(&mixed(&["%b %e %T EST-gw a"], |_| 0), 4);
    for late in [" PM", "\u{202f}PM", "\u{a0}pm", " p.m."] {
        let log = format!("Dec 19, 2026, 9:00:00 AM a\nDec 19, 2026, 2:00:00{late} b\n");
        assert!(Query::new().text(&log, "2026-12-19 14:00", "").ends_with(&format!("{late} b\n")));
    }
}

#[test]
fn colours_exponents_and_zeros_hide_no_stamp() {
    for template in ["\x1b[32m%b %e %T\x1b[0m a", "INFO \x1b[1;32m%s\x1b[0m a"] {
        Query::new().check_quietly(&mixed(&[template], |_| 0), 4);
    }
    let sample =
        mixed(&["%b %e %T host a", "\0\0\0\0%b %e %T host b"], |n| usize::from(n % 10 == 9));
    Query::new().check_quietly(&sample, 20);
    let mut sample = mixed(&["%s%.6f"], |_| 0);
    for (_, text) in &mut sample.0 {
        let seconds: f64 = text.trim().parse().unwrap();
        *text = format!("{seconds:e}\tINFO\n").replace("e9", "e+09");
    }
    Query::new().check_quietly(&sample, 8);
}

#[test]
fn a_month_in_another_language_is_read_or_named() {
    for december in ["Dez", "déc.", "dic"] {
        let last = format!("{december} 01 10:00:00 b\n");
        let log = format!("Nov 29 10:00:00 a\nNov 30 10:00:00 a\n{last}");
        assert_eq!(Query::new().text(&log, "2026-12-01", ""), last);
    }
    let log = "mar 30 10:00:00 a\nmar 31 10:00:00 a\nkwi 01 10:00:00 b\n";
    let said = Query::new().ask(log, "", "2026-03-31").unwrap().said;
    assert!(said.contains("\"kwi 01 10:00:00\" is no date"), "{said}");
}

#[test]
fn a_short_date_that_could_be_newer_is_a_guess() {
    let said = |log| Query::new().ask(log, "2000-01-01", "").unwrap().said;
    assert!(said("20/10/26 10:00:00 a\n").contains("is a guess; it is read as 26 October 2020"));
    assert_eq!(said("17/06/09 10:00:00 a\n"), "");
}

#[test]
fn an_epoch_is_found_after_any_label() {
    let rest = "%s %Y.%m.%d R02-M1 %F-%H.%M.%S.%6f R02-M1 RAS";
    for labels in [["-", "KERNDTLB"], ["1 unix.hw status", "2 boot cmd status"], ["a -", "b c d"]] {
        let [usual, other] = labels.map(|label| format!("{label} {rest}"));
        for is_other in [|n| n % 2 == 1, |n| n % 6 == 1, |n| (20..70).contains(&n)] {
            Query::new().check_quietly(&mixed(&[&usual, &other], |n| is_other(n).into()), 20);
        }
        let log =
            [(0, 0), (1, 1), (0, 2)].map(|(it, n)| format!("{} 110000{n}000 a\n", labels[it]));
        assert_eq!(Query::new().text(log.concat(), "@1100001000", ""), log[1..].concat());
    }
}

#[test]
fn an_epoch_after_a_label_too_rare_for_the_sample_is_found() {
    let mut times = times("2026-12-20T10:00:00Z", 9000, 2000, 0);
    times.rotate_left(3000);
    times.swap(4321, 100);
    for usual in ["%s up and running", "{n} unix.hw %s up"] {
        let mut sample = Sample::new(usual, &times);
        sample.0[4321].1.insert_str(0, "boot cmd ");
        let second = bound(times[4321]);
        let wanted = sample.between(Some(times[4321]), Some(times[4321]));
        assert_eq!(Query::new().text(sample.text(), &second, &second), wanted);
    }
}

#[test]
fn a_rare_time_that_does_not_fit_in_is_part_of_a_message() {
    let times = times("2026-11-19T20:00:00Z", 4000, 20_000, 0);
    for quoted in [
        "{\"time\":\"2026-01-05T10:00:00Z\"}",
        "Jan  5 10:00:00 host pasted",
        "1.2.3.4 - - [05/Jan/2026:10:00:00 +0000] GET",
    ] {
        for (count, at) in [(12, 5), (2000, 10), (4000, 10), (4000, 2345), (4000, 3999)] {
            let mut sample = Sample::new("%F %T INFO x", &times[..count]);
            sample.0[at].1 += &format!("{quoted}\n  at Foo.bar\n");
            let log = sample.text();
            for query in [Query::new(), Query::bisecting()] {
                assert!(query.text(&log, "2026-11-19", "") == log, "{quoted} at {at}");
            }
            let answer = Query::new().ask(&log, "2026-01-05", "2026-01-05").unwrap();
            // JSON is looked for only if the sample has some that fits in.
            let is_named = quoted.starts_with('{') || answer.said.contains("doesn't fit in");
            assert!(answer.text.is_empty() && is_named, "{answer:?}");
        }
    }
}

#[test]
fn short_logs_of_two_spellings_may_be_joined_in_any_order() {
    let [new, old] =
        ["2026-12-20T10:00:00Z", "2026-12-10T10:00:00Z"].map(|at| times(at, 5, 9000, 0));
    let both = [Sample::new("%F %T a", &new).0, Sample::new("%b %e %T b", &old).0].concat();
    Query::new().check_quietly(&Sample(both), 12);
}

#[test]
fn kinds_that_come_after_a_short_sample_are_learnt() {
    let first = "%Y/%m/%d %T [notice] start";
    let ask = |sample: &Sample, lines: usize, since: usize| {
        let start = sample.0[..lines].iter().map(|(_, text)| text.len()).sum();
        let (query, since) =
            (Query { origin: Origin::Start, start, ..Query::new() }, sample.0[since].0);
        let answer = query.ask(sample.text(), &bound(since.unwrap()), "").unwrap();
        assert!(answer.text == sample.between(since, None), "{answer:?}");
        answer.said
    };
    for later in [ACCESS, r#"{"level":"info","ts":%s}"#, "level=info time=%FT%TZ", "%m-%d %T.%3f a"]
    {
        for lines in [1, 100] {
            let sample = mixed(&[first, later], |n| usize::from(n >= lines && n % 7 != 6));
            assert_eq!(ask(&sample.with_traces(40), lines, lines + 2), "", "{later}");
        }
    }
    let said = ask(&mixed(&[first, "INFO %F %T a"], |n| usize::from(n > 0)), 1, 50);
    assert!(said.contains("the first lines with stamps such as"), "{said}");
    assert_eq!(ask(&mixed(&[first], |_| 0).with_traces(1), 1, 50), "");
}

#[test]
fn a_few_lines_of_another_kind_may_be_joined_on() {
    let times = times("2026-12-20T10:00:00Z", 2000, 2000, 0);
    for few in [3, 20] {
        let rare: Vec<_> = times.iter().copied().step_by(2000 / few).collect();
        for [usual, other] in [[ACCESS, "%Y/%m/%d %T [error] a"], ["[%a %b %d %T %Y] a", ACCESS]] {
            let [usual, other] = [Sample::new(usual, &times).0, Sample::new(other, &rare).0];
            Query::new().check_quietly(&Sample([&usual[..], &other].concat()), 10);
            Query::new().check_quietly(&Sample([other, usual].concat()), 10);
        }
    }
}

#[test]
fn stamps_with_a_zone_and_without_fit_in_by_the_zone_of_the_log() {
    let line = |n: usize| match (n / 60 + 1, n % 60) {
        (hour, minute) if n.is_multiple_of(15) => {
            format!("2026/12/18 {hour:02}:{minute:02}:00 [error] a\n")
        }
        (hour, minute) => format!("1.1.1.1 - - [18/Dec/2026:{hour:02}:{minute:02}:00 +0100] b\n"),
    };
    let settings = Settings {
        now: Query::new().settings.now,
        ..Settings::in_zone(parse_zone("+01:00").unwrap())
    };
    let log: String = (0..900).map(line).collect();
    let answer = Query { settings, ..Query::new() }.ask(log, "10:15", "10:16").unwrap();
    assert_eq!((answer.text, answer.said), (line(555) + &line(556), String::new()));
}

#[test]
fn times_in_a_records_statements_are_no_stamps() {
    let started = "Started GET \"/\" for 10.0.0.1 at %F %T %z\nProcessing";
    let mut rails = mixed(&[started], |_| 0);
    for (n, (_, text)) in rails.0.iter_mut().enumerate().step_by(2) {
        *text +=
            &format!("  Load [[\"created_at\", \"2026-{:02}-01 00:00:00\"]]\n", n * 7 % 11 + 1);
    }
    Query::new().check_quietly(&rails, 8);
    let mut mysql = mixed(&["# Time: %FT%TZ\n# Query_time: 30.0"], |_| 0);
    for (time, text) in &mut mysql.0 {
        *text += &format!("SET timestamp={};\nselect 1;\n", time.unwrap().as_second() - 30);
    }
    Query::new().check_quietly(&mysql, 8);
}
