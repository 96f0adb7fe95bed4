//! Interleaving logs.

use lzr::time::{Input, Origin, Request, Search, Settings, merge, parse_zone};

use crate::logs::{Sample, at, bound, times};
use crate::selecting::{NOW, settings};

fn merged(logs: &[String], settings: Settings, since: Option<&str>, until: Option<&str>) -> String {
    let mut request = Request::new(settings, since, until).unwrap();
    request.scan_limit = 0;
    let contents: Vec<_> = logs.iter().map(|log| log.clone().into_bytes()).collect();
    let open = |content: &Vec<u8>| {
        Search::new(content, Origin::Whole(at(NOW).try_into().unwrap()), &request)
    };
    let mut searches: Vec<_> = contents.iter().map(|content| open(content).unwrap()).collect();
    let parts = searches.iter_mut().zip(&contents);
    let inputs = parts.map(|(search, content)| {
        let reader = Box::new(&content[search.stretch().start as usize..]);
        Input::new(search, content, reader)
    });
    let mut inputs: Vec<_> = inputs.collect();
    let mut out = Vec::new();
    merge(&mut inputs, &mut out).unwrap();
    String::from_utf8(out).unwrap()
}

#[test]
fn logs_of_several_spellings_are_interleaved_with_their_traces() {
    let templates = ["%F %T,%3f a {words}", r#"{"ts":%s%3f}"#, "I%m%d %T.%6f c"];
    let samples = templates.iter().zip([5000, 3000, 7000]).map(|(template, count)| {
        Sample::new(template, &times("2026-12-20T10:00:00Z", count, 900, 0)).with_traces(11)
    });
    let samples: Vec<_> = samples.collect();
    let logs: Vec<_> = samples.iter().map(Sample::text).collect();
    let mut all = Sample(samples.into_iter().flat_map(|sample| sample.0).collect());
    all.0.sort_by_key(|(time, _)| *time);
    assert!(merged(&logs, settings(), None, None) == all.text());

    let (since, until) = (at("2026-12-20T10:40:00Z"), at("2026-12-20T10:50:00Z"));
    let found = merged(&logs, settings(), Some(&bound(since)), Some(&bound(until)));
    assert!(found == all.between(Some(since), Some(until)));
}

#[test]
fn lines_stay_apart() {
    let logs =
        ["title\n2026-12-20 10:00:01 a", "\u{feff}2026-12-20 10:00:01 b\n"].map(String::from);
    let wanted = "title\n2026-12-20 10:00:01 a\n2026-12-20 10:00:01 b\n";
    assert_eq!(merged(&logs, settings(), None, None), wanted);
}

#[test]
fn the_hour_that_repeats_is_merged_in_its_order() {
    let zone = parse_zone("CET-1CEST,M3.5.0,M10.5.0/3").unwrap();
    let local =
        Sample::in_zone("%F %T.%3f a", &times("2026-10-24T23:00:00Z", 99, 150_000, 0), &zone);
    let exact = Sample::new("%s%3f b", &times("2026-10-24T23:00:00Z", 80, 170_000, 0));
    let logs = [local.text(), exact.text()];
    let mut all = Sample(local.0.into_iter().chain(exact.0).collect());
    all.0.sort_by_key(|(time, _)| *time);
    assert_eq!(merged(&logs, Settings { zone, ..settings() }, None, None), all.text());
}
