//! Which of a line's times is its own, and what is said when that is not clear.

use jiff::Timestamp;
use rand::RngExt;

use crate::logs::{Sample, at, plus, rng, times};
use crate::selecting::Query;

/// A log whose lines have a second time at `#`.
fn with_other(template: &str, other: impl Fn(usize, Timestamp) -> Timestamp) -> Sample {
    let mut sample = Sample::new(template, &times("2026-12-20T10:00:00Z", 400, 2000, 5000));
    for (n, (time, text)) in sample.0.iter_mut().enumerate() {
        *text = text.replace('#', &other(n, time.unwrap()).strftime("%FT%TZ").to_string());
    }
    sample
}

fn anytime(n: usize, _: Timestamp) -> Timestamp {
    plus(at("2020-01-01T00:00:00Z"), rng(n as u64).random_range(0..100_000_000_000))
}

#[test]
fn of_several_fields_the_one_that_advances_is_taken() {
    for template in [
        r##"{"time":"#","seen":"%FT%TZ"}"##,
        r##"{"born":"#","seen":%s}"##,
        "created=# at=%FT%TZ",
        "#,a,%F %T",
        "# %FT%T up",
    ] {
        Query::new().check_quietly(&with_other(template, anytime), 3);
        Query::new().check_quietly(&with_other(template, |_, _| at("2026-01-01T00:00:00Z")), 3);
    }
}

#[test]
fn of_fields_that_advance_the_usual_name_is_taken() {
    let later = |_, time| plus(time, 3_600_000);
    for template in [
        r##"{"expires":"#","@timestamp":"%FT%TZ"}"##,
        r##"{"log":"# up","stream":"stdout","time":"%FT%TZ"}"##,
        "due=# ts=%s",
    ] {
        Query::new().check_quietly(&with_other(template, later), 3);
    }
    let csv = with_other("#,{n},%F %T", later).with_header("\u{feff}due,id,\"Timestamp\"\r");
    Query::new().check_quietly(&csv, 3);
}

#[test]
fn a_date_in_a_message_does_not_displace_the_stamp() {
    for template in ["%b %e %T host job: due #", "INFO %F %T got time=#", "%s renewed until #"] {
        Query::new().check_quietly(&with_other(template, |_, time| plus(time, 7_000_000)), 3);
        Query::new().check_quietly(&with_other(template, anytime), 3);
    }
    let log =
        "Dec 20 10:00:00 a: due 2027-01-01 00:00:00\nDec 20 10:00:00 a: due 2027-01-02 00:00:00\n";
    assert_eq!(Query::new().text(log, "", "2026-12-20"), log);
}

#[test]
fn a_serial_number_is_no_stamp() {
    let mut sample = with_other("? %F %T up", anytime);
    for (n, (_, text)) in sample.0.iter_mut().enumerate() {
        *text = text.replace('?', &(1_200_000_000 + n).to_string());
    }
    Query::new().check_quietly(&sample, 3);
}

#[test]
fn a_log_may_mix_spellings() {
    let times = times("2026-12-20T10:00:00Z", 300, 2000, 0);
    let access = "10.0.0.{n} - - [%d/%b/%Y:%T %z] \"GET /\"";
    for [first, second] in [
        ["%b %e %T old", "%FT%T%:z new"],
        [access, "%Y/%m/%d %T [error] no"],
        ["%F %T text", r#"{"ts":%s,"msg":"json"}"#],
    ] {
        for is_second in [|n| n >= 200, |n| n % 10 == 3] {
            let pairs = Sample::new(first, &times).0.into_iter().zip(Sample::new(second, &times).0);
            let mixed = pairs.enumerate().map(|(n, (a, b))| if is_second(n) { b } else { a });
            Query::new().check_quietly(&Sample(mixed.collect()), 8);
        }
    }
}

#[test]
fn a_bound_picks_between_two_spellings_of_one_time() {
    let log = "- 1117838570 2005.06.03 R02 2005-06-03-15.42.50.675872 a\n\
               - 1117838633 2005.06.03 R02 2005-06-03-15.43.53.276129 b\n";
    let second = log.split_inclusive('\n').nth(1).unwrap();
    for since in ["1117838633", "2005-06-03-15.43.53", "2005-06-03T22:43Z"] {
        assert_eq!(Query::new().text(log, since, ""), second, "{since}");
    }
    let said = Query::new().ask(log, "2005-06-03 15:43", "").unwrap().said;
    assert!(said.contains("2005-06-03T22:42:50+00:00, and not \"2005-06-03-15.42"), "{said}");
}

#[test]
fn day_and_month_are_settled_or_the_user_is_told() {
    let ask = |log| Query::new().ask(log, "2026-06-05", "2026-06-05");
    let error = ask("05/06/2026 10:00:00 a\n05/06/2026 11:00:00 b\n").unwrap_err().to_string();
    assert!(["swapped", "--time-format", "--key"].iter().all(|it| error.contains(it)), "{error}");

    let answer = ask("05/06/2026 10:00:00 a\n13/06/2026 11:00:00 b\n").unwrap();
    assert_eq!((&answer.text[..], &answer.said[..]), ("05/06/2026 10:00:00 a\n", ""));
    let answer = ask("06/05/2026 10:00:00 a\n07/01/2026 11:00:00 b\n").unwrap();
    assert_eq!((&answer.text[..], &answer.said[..]), ("06/05/2026 10:00:00 a\n", ""));

    for log in ["05/06/2026 23:00:00 a\n06/06/2026 01:00:00 b\n", "06-05 10:00:00.000 a\n"] {
        let answer = ask(log).unwrap();
        assert!(answer.text.ends_with("a\n") && answer.said.contains("as 5 June"), "{answer:?}");
    }
}

#[test]
fn a_date_that_does_not_exist_is_named() {
    let log = "2026-02-28 10:00:00 a\n2026-02-30 10:00:00 b\n";
    let answer = Query::new().ask(log, "2026-02-28", "").unwrap();
    assert!(answer.text == log && answer.said.contains("\"2026-02-30 10:00:00\""), "{answer:?}");
}

#[test]
fn text_without_stamps_is_an_error() {
    let numbers: String =
        (0..500u64).map(|n| format!("call {}\n", 2_000_000_011 + n * n * 7919)).collect();
    for log in ["one\ntwo\n", "10:00:00 no date\n", "v1.2.3 10.0.0.1:80\n", &numbers] {
        let error = Query::new().ask(log, "today", "").unwrap_err().to_string();
        assert!(error.contains("no time stamp") && error.contains("--key"), "{error}");
    }
}

#[test]
fn dates_alone_are_stamps_with_a_warning_for_finer_bounds() {
    let log = "day,close\n2026-12-18,1.5\n2026-12-19,2.5\n";
    assert_eq!(Query::new().text(log, "2026-12-19", ""), "2026-12-19,2.5\n");
    assert!(Query::new().ask(log, "2026-12-18 10:00", "").unwrap().said.contains("midnight"));
}

#[test]
fn a_stamp_is_found_in_long_lines() {
    let times = times("2026-12-20T10:00:00Z", 12, 60_000, 0);
    let late = format!(r#"{{"body":"{}","time":"%FT%TZ"}}"#, "x".repeat(100_000));
    Query::bisecting().check_quietly(&Sample::new(&late, &times), 3);
    let long = format!("%F %T {}", "x".repeat(1_200_000));
    Query::bisecting().check_quietly(&Sample::new(&long, &times[..3]), 3);
}

#[test]
fn no_text_makes_it_panic() {
    let mut rng = rng(1);
    let parts = "2026|12|20|99|0|1797760800|261220|20261220|Dec|Sun|I1220|-|/|.|:|,|T|Z| |+01|[|]|\"|{|}|\
                 =|ts|time|\n|\n|\x1b[|<|>|\\|é|PM|UTC|\0|10:00:00|2026-12-20|@| ago|9999-12-31|0000-01-01";
    let parts: Vec<_> = parts.split('|').collect();
    let mut answered = 0;
    for _ in 0..3000 {
        let mut text = |most| -> String {
            (0..rng.random_range(1..most))
                .map(|_| parts[rng.random_range(0..parts.len())])
                .collect()
        };
        let (log, bound) = (text(60), text(5));
        for (log, since) in [(&log[..], "10:00"), ("Dec 20 10:00:00 a\n", &bound)] {
            if let Ok(answer) = Query::bisecting().ask(log, since, "") {
                assert!(answer.text.lines().all(|line| log.contains(line)));
                answered += 1;
            }
        }
    }
    assert!(answered > 100, "{answered}");
}
