//! The bisection gives what the filter gives, in logs of any order.

use lzr::time::{Origin, Request, Search};
use rand::seq::SliceRandom;

use crate::logs::{Sample, at, bound, plus, rng, times};
use crate::selecting::{NOW, Query, settings};

const LINE: &str = "%FT%T.%3fZ INFO request {n} was served by {words} in good time";
const START: &str = "2026-12-20T00:00:00Z";

#[test]
fn a_log_with_jitter_is_bisected() {
    for jitter in [0, 300, 5000, 60_000] {
        let sample = Sample::new(LINE, &times(START, 40_000, 200, jitter)).with_traces(50);
        let len = sample.text().len() as u64;
        for (round, answer) in Query::bisecting().check(&sample, 12).iter().enumerate() {
            assert_eq!(answer.said, "");
            assert!(matches!(round, 1 | 2) || answer.bytes_read < len / 6, "{}", answer.bytes_read);
        }
    }
}

#[test]
fn a_log_outside_the_range_costs_a_few_reads() {
    let text = Sample::new(LINE, &times(START, 60_000, 200, 1000)).text();
    for (since, until) in [("2026-12-21", ""), ("", "2026-12-18")] {
        let answer = Query::bisecting().ask(&text, since, until).unwrap();
        assert!(answer.text.is_empty() && answer.said.contains("covers"));
        assert!(answer.bytes_read < 100_000, "{}", answer.bytes_read);
    }
}

#[test]
fn runs_and_unsorted_logs_are_scanned_and_it_is_said() {
    let sorted = times(START, 12_000, 1000, 0);
    let mut shuffled = sorted.clone();
    shuffled.shuffle(&mut rng(3));
    let reversed = sorted.iter().rev().copied().collect();
    let short_runs = times(START, 4000, 50, 0).repeat(3);
    let rotated = [&sorted[11_000..], &sorted[..11_000]].concat();
    for times in [sorted.repeat(2), shuffled, reversed, short_runs, rotated] {
        for answer in Query::bisecting().check(&Sample::new(LINE, &times), 4) {
            assert!(answer.said.contains("scanning it all"), "{}", answer.said);
        }
    }
}

#[test]
fn disorder_within_the_range_widens_it() {
    let mut times = times(START, 40_000, 100, 0);
    let (since, until) = (times[20_000], times[24_000]);
    times[22_000] = plus(times[22_000], -50_000);
    times[25_000] = plus(until, -1000);
    let sample = Sample::new(LINE, &times);
    let found = Query::bisecting().text(sample.text(), &bound(since), &bound(until));
    assert!(found == sample.between(Some(since), Some(until)));

    // What has been passed by then can only be reported.
    times[19_000] = plus(since, 1000);
    let answer =
        Query::bisecting().ask(Sample::new(LINE, &times).text(), &bound(since), &bound(until));
    assert!(answer.unwrap().said.contains("use --scan"));
}

#[test]
fn long_stretches_without_a_stamp_stay_whole() {
    let mut sample = Sample::new(LINE, &times(START, 40, 30_000, 0));
    for n in [3, 4, 20, 39] {
        sample.0[n].1 += &"\tat some.deep.Frame(Frame.java:1)\n".repeat(20_000);
    }
    Query::bisecting().check_quietly(&sample, 12);
}

#[test]
fn the_last_lines_of_a_range_are_found_from_its_end() {
    let times = times(START, 40_000, 200, 3000);
    let sample = Sample::new(LINE, &times).with_traces(7);
    let (since, until) = (times[500], times[35_000]);
    let all = sample.between(Some(since), Some(until));
    let lines: Vec<_> = all.split_inclusive('\n').collect();
    for count in [0, 3, 9000, 1_000_000] {
        let query = Query { last: Some(count as u64), ..Query::bisecting() };
        let answer = query.ask(sample.text(), &bound(since), &bound(until)).unwrap();
        assert!(answer.text == lines[lines.len().saturating_sub(count)..].concat(), "{count}");
        assert!(count > 3 || answer.bytes_read < all.len() as u64 / 3);
    }
}

#[test]
fn a_filter_can_begin_at_any_line() {
    let times = times(START, 60, 10_000, 40_000);
    let sample = Sample::new(LINE, &times).with_header("title").with_traces(2);
    let (since, until) = (times[20], times[40]);
    let request = Request::new(settings(), Some(&bound(since)), Some(&bound(until))).unwrap();
    let content = sample.text().into_bytes();
    let search =
        Search::new(&content, Origin::Whole(at(NOW).try_into().unwrap()), &request).unwrap();
    let (mut offset, mut found) = (0, Vec::new());
    for line in content.split_inclusive(|&byte| byte == b'\n') {
        let mut filter = search.filter_at(&content, offset).unwrap();
        let mut pass = |bytes: &[u8], is_selected| {
            found.extend(bytes.iter().filter(|_| is_selected));
            Ok(())
        };
        line.chunks(1).try_for_each(|byte| filter.feed(byte, &mut pass)).unwrap();
        offset += line.len() as u64;
    }
    assert_eq!(String::from_utf8(found).unwrap(), sample.between(Some(since), Some(until)));
}

#[test]
fn a_line_that_is_late_too_seldom_to_be_seen_is_found() {
    let sorted = times(START, 40_000, 100, 0);
    for end in [7000, 19_000, 31_000] {
        let (mut times, since, until) = (sorted.clone(), sorted[end - 600], sorted[end]);
        times[end + 590] = until;
        let sample = Sample::new(LINE, &times);
        let found = Query::bisecting().text(sample.text(), &bound(since), &bound(until));
        assert!(found == sample.between(Some(since), Some(until)));
    }
    // Where a minute is long, only some of it is read.
    let text = Sample::new(LINE, &times(START, 60_000, 2, 0)).text();
    let answer = Query::bisecting().ask(text, "2026-12-20 00:00:20", "2026-12-20 00:00:20");
    assert!(answer.unwrap().bytes_read < 500_000);
}
