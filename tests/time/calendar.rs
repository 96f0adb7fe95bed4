//! Zones, changes of the clocks, and stamps without a year.

use jiff::tz::TimeZone;
use lzr::time::{Origin, parse_zone};
use rand::seq::SliceRandom;

use crate::logs::{Sample, at, bound, rng, times};
use crate::selecting::Query;

fn berlin() -> TimeZone {
    parse_zone("CET-1CEST,M3.5.0,M10.5.0/3").unwrap()
}

fn in_berlin(mut query: Query) -> Query {
    query.settings.zone = berlin();
    query
}

#[test]
fn a_stamp_with_a_zone_is_an_instant_and_one_without_is_local() {
    let times = times("2026-07-01T10:00:00Z", 100, 7000, 0);
    for template in ["%FT%T%:z a", "%F %T %z a", "%F %T %Z a", "%a %b %e %T %Z %Y a"] {
        Query::new().check_quietly(&Sample::in_zone(template, &times, &berlin()), 3);
    }
    let local = Sample::in_zone("%F %T a", &times, &berlin());
    in_berlin(Query::new()).check_quietly(&local, 3);

    let mut query = Query::new();
    query.settings.log_zone = Some(parse_zone("+02:00").unwrap());
    let wanted = local.between(Some(at("2026-07-01T10:05:00Z")), None);
    for since in ["2026-07-01 10:05", "10:05", "Jul  1 12:05:00"] {
        assert_eq!(query.text(local.text(), since, ""), wanted, "{since}");
    }
    assert!(parse_zone("Mars/Olympus").is_err());
}

#[test]
fn the_hour_that_repeats_loses_no_line() {
    let times = times("2026-10-24T12:00:00Z", 40_000, 2000, 0);
    let sample = Sample::in_zone("%F %T up", &times, &berlin());
    let between = |sample: &Sample, since, until| sample.between(Some(at(since)), Some(at(until)));
    let both = between(&sample, "2026-10-25T00:10:00Z", "2026-10-25T00:20:59Z")
        + &between(&sample, "2026-10-25T01:10:00Z", "2026-10-25T01:20:59Z");
    let zoned = Sample::in_zone("%FT%T%:z up", &times, &berlin());
    for query in [Query::new(), Query::bisecting()].map(in_berlin) {
        for (since, until) in [
            ("2026-10-25 02:10", "2026-10-25 02:20"),
            ("02:10", "02:20"),
            ("2026-10-25T00:10Z", "2026-10-25T00:20Z"),
            ("2026-10-25T01:10Z", "2026-10-25T01:20Z"),
        ] {
            assert!(query.text(sample.text(), since, until) == both, "{since}");
        }
        let wanted = between(&zoned, "2026-10-25T00:10:00Z", "2026-10-25T01:20:59Z");
        assert!(query.text(zoned.text(), "2026-10-25 02:10", "2026-10-25 02:20") == wanted);
    }
    // Read in a zone that has no such hour, it is a log out of order.
    let answer = Query::bisecting().ask(sample.text(), "2026-10-25 02:10", "2026-10-25 02:20");
    assert!(answer.unwrap().text == both);
}

#[test]
fn stamps_in_the_hour_that_is_skipped_stay_apart() {
    let log = "2026-03-29 02:15:00 a\n2026-03-29 03:15:00 b\n";
    let query = in_berlin(Query::new());
    assert_eq!(query.text(log, "2026-03-29 02:10", "2026-03-29 02:20"), "2026-03-29 02:15:00 a\n");
}

#[test]
fn years_come_from_the_time_of_writing_and_roll_back() {
    for (start, step, written) in [
        ("2023-12-31T20:00:00Z", 10_000, "2024-01-02T00:00:00Z"),
        ("2025-12-10T00:00:00Z", 800_000, "2026-12-21T00:00:00Z"),
        ("2021-06-09T00:00:00Z", 30_000_000, "2024-05-01T00:00:00Z"),
        ("2025-12-30T00:00:00Z", 10_000, "2026-01-15T00:00:00Z"),
        // Only its 29th of February tells the year.
        ("2024-02-27T00:00:00Z", 100_000, "2026-12-21T00:00:00Z"),
    ] {
        let times = times(start, 3000, step, 5000);
        let sample = Sample::new("%b %e %T host sshd[{n}]: Connection closed", &times);
        for query in [Query::new(), Query::bisecting()] {
            Query { origin: Origin::Whole(at(written).try_into().unwrap()), ..query }
                .check_quietly(&sample, 12);
        }
    }
}

#[test]
fn a_stream_takes_its_years_from_the_present() {
    let mut query = Query { origin: Origin::Start, ..Query::new() };
    query.settings.now = at("2027-01-02T00:00:00Z").try_into().unwrap();
    let times = times("2026-12-31T23:00:00Z", 200, 40_000, 0);
    let sample = Sample::new("%b %e %T up", &times);
    query.check_quietly(&sample, 6);
    let wanted = sample.between(Some(at("2026-12-31T23:59:00Z")), Some(at("2027-01-01T00:01:59Z")));
    assert_eq!(query.text(sample.text(), "Dec 31 23:59", "Jan  1 00:01"), wanted);

    let answer = query.ask("Jan  1 00:00:00 a\nJan  9 00:00:00 b\n", &bound(times[0]), "").unwrap();
    assert!(answer.said.contains("a year too late"), "{answer:?}");
}

#[test]
fn years_that_rest_on_gaps_of_months_are_a_guess() {
    let log = "Jun 20 10:00:00 a\nOct 13 10:00:00 b\nFeb 20 10:00:00 c\nJun 15 10:00:00 d\n";
    let said = Query::new().ask(log, "Jun  1 00:00:00", "").unwrap().said;
    assert!(said.contains("years are a guess: 2025-06-20"), "{said}");
    let log = "Jan 20 10:00:00 a\nNov 13 10:00:00 b\n";
    assert_eq!(Query::new().text(log, "2026-01-01", ""), log);
}

#[test]
fn a_shuffled_log_lies_in_the_year_before_its_writing() {
    let mut times = times("2026-01-02T00:00:00Z", 2000, 14_000_000, 0);
    times.shuffle(&mut rng(1));
    Query::new().check_quietly(&Sample::new("%b %e %T host sshd[{n}]: closed", &times), 8);
}

#[test]
fn a_bound_in_a_far_year_is_told_where_the_years_come_from() {
    let log = "Jun 14 15:16:01 a\nJul 27 14:42:00 b\n";
    for (since, until) in [("2005-06-15", ""), ("", "Jun 15 10:00:00 2005"), ("2030-06-15", "")] {
        let said = Query::new().ask(log, since, until).unwrap().said;
        assert!(said.contains("modification time") && said.contains("touch"), "{said}");
    }
    assert_eq!(Query::new().text(log, "-2y", "2099-01-01"), log);
}

#[test]
fn an_empty_result_says_if_the_stamps_are_in_another_zone() {
    let said = |log| Query::new().ask(log, "2026-12-20 10:00", "2026-12-20 10:05").unwrap().said;
    let other = said("2026-12-20T10:00:00-08:00 a\n");
    assert!(other.contains("in TZ") && other.ends_with("2026-12-20T10:00:00-08:00"), "{other}");
    assert!(!said("2026-12-20T11:00:00Z a\n").contains("TZ"));
}
