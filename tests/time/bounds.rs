//! What a TIME means.

use lzr::time::{Error, Origin};

use crate::logs::{Sample, at};
use crate::selecting::Query;

const LOG: &str = "\
title
2026-11-30 23:59:59.999 a
2026-12-19 10:02:00.000 b
2026-12-19 23:55:00.000 c
2026-12-20 00:05:00.000 d
2026-12-20 10:05:07.000 e
2026-12-20 10:05:07.999 f
2026-12-20 10:05:08.000 g
2026-12-21 09:59:59.000 h
2026-12-21 11:50:00.000 i
";

/// The last letter of each selected line.
fn letters(query: &Query, log: &str, since: &str, until: &str) -> String {
    let answer = query.ask(log, since, until).unwrap();
    answer.text.lines().filter_map(|line| line.chars().last()).collect()
}

#[test]
fn each_form_includes_all_of_its_smallest_unit() {
    for (since, until, wanted) in [
        ("2026-12-20", "2026-12-20", "defg"),
        ("2026-11", "2026-11", "a"),
        ("2026-12-20T10", "2026-12-20 10", "efg"),
        ("2026-12-20 10:05", "2026-12-20T10:05", "efg"),
        ("2026-12-20 10:05:07", "2026-12-20 10:05:07", "ef"),
        ("2026-12-20 10:05:07.9", "2026-12-20 10:05:07,99", "f"),
        ("2026-12-20T11:05:08+01:00", "2026-12-20 05:05 -0500", "g"),
        ("2026-12-20+01:00", "2026-12-20T00Z", "cd"),
        ("@1797761107", "@1797761107", "ef"),
        ("@1797761107.5", "@1797761108000", "fg"),
        ("@0", "2026-12-19 12:00", "ab"),
        ("yesterday", "yesterday", "defg"),
        ("yesterday 10:00", "today 10:00", "efgh"),
        ("today", "now", "hi"),
        ("-15m", "", "i"),
        ("1 day ago", "2 hours ago", "h"),
        ("Dec 20", "Dec 20 10:05:07", "def"),
        ("20/12/2026 10:05:08", "9999-12-31", "ghi"),
    ] {
        assert_eq!(letters(&Query::new(), LOG, since, until), wanted, "{since} to {until}");
    }
}

#[test]
fn a_time_alone_is_on_the_last_day_that_has_it() {
    for query in [Query::new(), Query::bisecting()] {
        for (since, until, wanted) in [
            ("10:00", "", "i"),
            ("23:00", "", "hi"),
            ("09:00", "10:00", "h"),
            ("10:00", "10:05", "efg"),
            ("10:00", "10:03", "b"),
            ("23:50", "00:10", "cd"),
            ("11:05+01:00", "11:05:07+01:00", "ef"),
            ("10:00", "2026-12-20", "efg"),
            ("2026-12-20 10:05:08", "10:00", "gh"),
            ("03:00", "04:00", ""),
        ] {
            assert_eq!(letters(&query, LOG, since, until), wanted, "{since} to {until}");
        }
        let log = "2026-12-16 09:00:00 a\n2026-12-16 10:00:00 b\n2026-12-16 23:00:00 c\n2026-12-20 07:00:00 d\n";
        assert_eq!(letters(&query, log, "", "10:00"), "ab");
        assert_eq!(letters(&query, log, "10:00", ""), "bcd");
        let log = "2026-12-20 10:00:00 a\n2026-12-20 11:00:00 b\n";
        for (since, until, wanted) in
            [("09:00", "", "ab"), ("12:00", "", ""), ("", "12:00", "ab"), ("", "09:00", "")]
        {
            assert_eq!(letters(&query, log, since, until), wanted, "{since} to {until}");
        }
    }
}

#[test]
fn lines_before_the_first_stamp_are_left_out_by_since_only() {
    assert!(Query::new().text(LOG, "", "2026-11-30").starts_with("title\n2026"));
    assert!(Query::new().text(LOG, "2000-01-01", "").starts_with("2026"));
}

#[test]
fn an_empty_result_says_what_the_log_covers() {
    let said = Query::new().ask(LOG, "2027-01-01", "").unwrap().said;
    assert!(said.ends_with("2026-11-30T23:59:59.999+00:00 to 2026-12-21T11:50:00+00:00"), "{said}");
}

#[test]
fn a_bound_that_is_unclear_is_refused() {
    for (since, until, cause) in [
        ("soon", "", "is no time"),
        ("2026-02-30", "", "is no time"),
        ("2026-12-20 25:00", "", "is no time"),
        ("2026-12-20 10:00 sharp", "", "is no time"),
        ("15m", "", "is no time"),
        ("2026-07-01 10:00:00 BST", "", "BST in"),
        ("05/06/2026 10:00", "", "more than one date"),
        ("today", "yesterday", "comes before"),
        ("Dec 21", "Dec 20", "comes before"),
    ] {
        let error = Query::new().ask(LOG, since, until).unwrap_err().to_string();
        assert!(error.contains(cause), "{since}: {error}");
    }
}

#[test]
fn the_start_of_a_stream_cannot_date_a_bound() {
    let query = Query { origin: Origin::Start, ..Query::new() };
    for since in ["10:00", "Dec 20 10:00:00"] {
        assert!(matches!(query.ask(LOG, since, ""), Err(Error::NeedsEnd)));
    }
}

#[test]
fn a_bound_without_a_year_keeps_to_the_year_of_the_log_unless_another_is_much_nearer() {
    let log = "Oct 14 15:16:01 a\nDec 20 14:42:00 b\n";
    for (since, until) in [("May  1", ""), ("Jan  1 00:00:00", "Dec 31"), ("", "Jan 5")] {
        assert_eq!(Query::new().text(log, since, until), log);
    }
}

#[test]
fn a_shorter_bound_has_the_order_of_the_given_format() {
    let mut query = Query::new();
    query.settings.format = Some(lzr::time::Format::new("%d/%m/%Y %H:%M:%S").unwrap());
    let log = "05/06/2026 10:00:00 a\n05/06/2026 11:00:00 b\n";
    assert_eq!(query.text(log, "05/06/2026 10:30", ""), "05/06/2026 11:00:00 b\n");
}

#[test]
fn a_stamp_from_the_log_may_be_cut_short() {
    let times = ["19T23:59:59", "20T01:00:00", "20T01:00:59", "20T01:59:59", "20T02:00:00"];
    let times = times.map(|time| at(&format!("2026-12-{time}Z")));
    for (template, cuts) in [
        ("%y%m%d %H%M%S", ["261220", "261220 01", "261220 0100"]),
        ("%Y%m%d-%-H:%-M:%-S:{ms}", ["20261220", "20261220-1", "20261220-1:0"]),
        ("%b %e %T", ["Dec 20", "Dec 20 01", "Dec 20 01:00"]),
        ("I%m%d %T", ["I1220", "I1220 01", "I1220 01:00"]),
        ("%d/%b/%Y:%T", ["20/Dec/2026", "20/Dec/2026:01", "20/Dec/2026:01:00"]),
        ("%F-%H.%M.%S", ["2026-12-20", "2026-12-20-01", "2026-12-20-01.00"]),
    ] {
        let sample = Sample::new(template, &times);
        for (cut, last) in cuts.into_iter().zip([4, 3, 2]) {
            let wanted = sample.between(Some(times[1]), Some(times[last]));
            assert_eq!(Query::new().text(sample.text(), cut, cut), wanted, "{cut}");
        }
    }
}
