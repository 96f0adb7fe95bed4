//! Every spelling is found without options.

use jiff::tz::TimeZone;
use lzr::time::{Format, parse_key};

use crate::logs::{Sample, at, spell, times};
use crate::selecting::Query;

/// A stamp, and the line around it.
const SPELLINGS: &[(&str, &str)] = &[
    ("%FT%T%:z", "@ host app[{n}]: up"),
    ("%FT%T.%9fZ", "@ stdout F up"),
    ("%FT%T.%3fZ", "<34>1 @ host su - ID47"),
    ("%F %T,%3f", "@ INFO [main] cluster_timestamp: 1445144423722"),
    ("%F %T,%3f", "[@] INFO up"),
    ("%F %T,%3f", "INFO [{words}] @ up"),
    ("%F %T", "@, Info                  CBS    00000001@2016/9/27:20:30:31.455 up"),
    ("%F %T", "[INFO][@][{n}] up"),
    ("%F %T", "\x1b[32m@\x1b[0m up"),
    ("%F %T.%3f UTC", "@ [{n}] LOG:  up"),
    ("%F %T.%3f", "nova-api.log.1.2017-05-16_13:55:31 @ {n} INFO up"),
    ("%Y/%m/%d %T", "@ [error] {n}#0: up"),
    ("%b %e %T", "@ combo ftpd[{n}]: connection at Fri Jun 17 07:07:00 2005"),
    ("%b %e %T", "<13>@ host up"),
    ("%a %b %d %T %Y", "[@] [notice] up"),
    ("%a %b %d %T.%6f %Y", "[@] [core:notice] up"),
    ("%a %b %e %T UTC %Y", "@: up"),
    ("%a, %d %b %Y %T GMT", "@ up"),
    ("%d/%b/%Y:%T %z", "10.0.{n}.1 - - [@] \"GET /2020-01-01T00:00:00 HTTP/1.1\" 200 {n}"),
    ("%d/%b/%Y:%T %z", "10.0.0.1 - {words} [@] \"GET / HTTP/1.1\" 200 {n}"),
    ("%d-%b-%Y %T.%3f", "@ INFO up"),
    ("%d %b %Y %T.%3f", "{n}:M @ * up"),
    ("%b %d, %Y %-I:%M:%S %p", "@ org.apache.Catalina start"),
    ("%m-%d %T.%3f", "@  1702  2395 D WindowManager: up"),
    ("%m.%d %T", "[@] chrome.exe - proxy:5070 close, lifetime 00:01"),
    ("%y/%m/%d %T", "@ INFO up"),
    ("%y%m%d %H%M%S", "@ {n} INFO blk_1608999687919862906"),
    ("%Y%m%d-%-H:%-M:%-S:{ms}", "@|Step_LSC|30002312|getSteps = 1514038440000##{n}"),
    ("%Y%m%dT%H%M%SZ", "@ up"),
    ("%Y%m%d%H%M%S", "@ up"),
    ("%m/%d/%Y %-I:%M:%S %p", "@ up"),
    ("%d/%m/%Y %T", "@ up"),
    ("%d.%m.%Y %T", "@ up"),
    ("I%m%d %T.%6f", "@    {n} main.go:1] up"),
    ("E%Y%m%d %T.%6f", "@ {n} main.cc:1] up"),
    ("%s", "@ up"),
    ("%s", "{n} node-{n} unix.hw state_change @ 1 up"),
    ("%s", "- @ %Y.%m.%d R02-M1 %F-%H.%M.%S.%6f R02-M1 RAS"),
    ("%s", "- @ %Y.%m.%d dn{n} %b %-d %T dn228/dn228 crond: up"),
    ("%s.%3f", "type=SYSCALL msg=audit(@:{n}): up"),
    ("%s%3f", "@ up"),
    ("%s%6f", r#"{"__CURSOR":"s={n}","__REALTIME_TIMESTAMP":"@"}"#),
    ("%s%9f", "cpu,host=a{n} load=1 @"),
    ("%s.%6f", r#"{"level":"info","ts":@,"msg":"up"}"#),
    ("%FT%T.%3fZ", r#"{"msg":"{words} since 2020-01-01 00:00:00", "time": "@"}"#),
    ("%FT%T.%3fZ", r#"{"user":{"time":"2020-01-01T00:00:00Z"},"time":"@"}"#),
    ("%FT%T.%3f%:z", r#"{"t":{"$date":"@"},"s":"I"}"#),
    ("%FT%TZ", r#"level=info msg="{words} time=2020-01-01T00:00:00Z" time=@"#),
    ("%F %T", r#"level=info ts="@" n={n}"#),
    ("%F time=%T", "date=@ devname=a"),
    ("%F %T", "{n},\"{words}, and more\",@,{n}.5"),
    ("%F,\"%T,%3f", "{n},@\",INFO"),
    ("%s", "a{n};@;b"),
    ("%F\t%T", "@\tGET\t{n}"),
    ("%s", "{n} {words} status @ up"),
    ("%F %T", "@,2030-01-02 03:04:05,{n}"),
    ("%F %T", "{n},\"{words}, and more\",@,10.0.0.{n}"),
    ("%F,%T.%3f", "{n},nova-api.log.1.2017-05-16_13:53:08,@,{n}"),
    ("%d\\/%b\\/%Y:%T %z", r#"{"time":"@"}"#),
    ("%Y\\/%m\\/%d %T", r#"{"time":"@"}"#),
    ("%T %F", "@ up"),
    ("%T,%F", "{n},@,up"),
    ("%T.%3f UTC %a %b %-d %Y", "@: up"),
    ("%F %T", "00:00:01 @ up"),
    ("%F\x1b[0m \x1b[33m%T", "\x1b[36m@\x1b[0m up"),
];

#[test]
fn every_spelling_gives_what_the_obvious_filter_gives() {
    let times = times("2026-12-19T23:50:00Z", 900, 1500, 20_000);
    for (stamp, line) in SPELLINGS {
        let template = line.replacen('@', stamp, 1);
        let sample = Sample::new(&template, &times).with_header("# started").with_traces(17);
        Query::new().check_quietly(&sample, 3);
        Query::bisecting().check_quietly(&sample, 1);
    }
}

#[test]
fn a_stamp_from_the_log_is_a_bound() {
    let times = times("2026-12-20T09:04:00Z", 60, 5000, 0);
    let times: Vec<_> = times.into_iter().step_by(2).collect();
    for (stamp, line) in SPELLINGS {
        let sample = Sample::new(&line.replacen('@', stamp, 1), &times);
        let [since, until] = [5, 20].map(|n| spell(stamp, times[n], &TimeZone::UTC, n));
        let wanted = sample.between(Some(times[5]), Some(times[20]));
        assert_eq!(Query::new().text(sample.text(), &since, &format!("[{until}]")), wanted);
    }
}

#[test]
fn files_as_people_save_them() {
    let times = times("2026-12-20T10:00:00Z", 50, 9000, 0);
    for template in ["%F %T a", "%s", "a,%F %T", "%b %e %T a"] {
        let mut sample = Sample::new(template, &times);
        sample.0.iter_mut().for_each(|(_, text)| *text = text.replace('\n', "\r\n"));
        sample.0[0].1.insert(0, '\u{feff}');
        let last = &mut sample.0[49].1;
        last.truncate(last.len() - 2);
        assert_eq!(Query::new().text(sample.text(), "2026-12-20", ""), sample.text());
        Query::new().check_quietly(&sample, 4);
    }
}

#[test]
fn milliseconds_after_a_colon_may_lack_their_zeros() {
    let log = "20261220-9:5:7:36|a\n20261220-9:5:7:200|b\n";
    assert_eq!(Query::new().text(log, "", "2026-12-20 09:05:07.1"), "20261220-9:5:7:36|a\n");
}

#[test]
fn the_next_column_is_no_fraction() {
    let log = "time,status\n2026-12-20 10:00:07,500\n2026-12-20 10:00:08,200\n";
    assert_eq!(Query::new().text(log, "10:00:07", "10:00:07.1"), "2026-12-20 10:00:07,500\n");
}

#[test]
fn a_message_is_no_zone_and_no_year() {
    let mut sample = Sample::new("%b %e %T up", &times("2026-12-20T10:00:00Z", 9, 9000, 0));
    for (n, message) in [(2, "-0500 credits"), (4, "2019 rows"), (6, "PST is set")] {
        sample.0[n].1 = sample.0[n].1.replace("up", message);
    }
    assert_eq!(Query::new().text(sample.text(), "2026-12-20 10:00", "10:02"), sample.text());
}

#[test]
fn a_key_and_a_format_say_where_and_how() {
    let times = times("2026-03-04T10:00:00Z", 200, 3000, 0);
    for (template, key, format) in [
        ("2020-01-01 00:00:00 done at %F %T", Some("at (.*)"), None),
        ("%d/%m/%Y %T up", None, Some("%d/%m/%Y %H:%M:%S")),
        ("[%Hh%Mm%S %d.%m.%y] up", None, Some("[%Hh%Mm%S %d.%m.%y]")),
        ("x {n} <%j/%Y %I:%M:%S %p> up", Some("<(.*)>"), Some("%j/%Y %I:%M:%S %p")),
        ("%d %m %T.%3f up", None, Some("%d %m %T%.f")),
    ] {
        let mut query = Query::new();
        query.settings.key = key.map(|key| parse_key(key).unwrap());
        query.settings.format = format.map(|format| Format::new(format).unwrap());
        let sample = Sample::new(template, &times).with_traces(9);
        query.check_quietly(&sample, 4);
        if let Some(format) = format {
            let since = at("2026-03-04T10:05:00Z");
            let pasted = spell(format, since, &TimeZone::UTC, 0);
            assert_eq!(query.text(sample.text(), &pasted, ""), sample.between(Some(since), None));
        }
    }
    assert!(Format::new("%H:%M:%S").is_err_and(|error| error.contains("a month and a day")));
}

#[test]
fn a_time_in_the_next_column_is_no_fraction_and_no_zone() {
    let times = times("2026-11-19T20:00:00Z", 40, 9000, 0);
    for template in ["%F %T,%F %T", "\"a, b\",%F %T,%F %T", "%F %T,%m-%d-%Y", "%FT%T,%3f-00:00 a"] {
        Query::new().check_quietly(&Sample::new(template, &times), 4);
    }
    let log = "id,msg,time,v\n1,\"a, b\",2026-11-19 20:00:00,5\n2,c,2026-11-19 21:00:00,6\n";
    assert_eq!(Query::new().text(log, "2026-11-19", ""), log.split_once('\n').unwrap().1);
    assert!(Query::new().text(log, "", "2026-11-19 20:00:00.1").ends_with(",5\n"));
}

#[test]
fn the_number_of_a_process_is_no_year() {
    for numbers in [[1999, 2015, 1999], [1999, 2001, 3456], [2150; 3]] {
        let log = numbers.map(|number| format!("Nov 19 20:00:04 {number} up\n")).concat();
        assert_eq!(Query::new().text(&log, "2026-11-19", "2026-11-19"), log);
    }
    let log = "Dec 31 20:00:04 1999 up\nJan  1 20:00:04 2000 up\n";
    assert_eq!(Query::new().text(log, "1999-12-31", "2000-01-01"), log);
    let said = Query::new().ask("Nov 19 20:00:04 1999 up\n", "", "today").unwrap().said;
    assert!(said.contains("is a guess; it is read as 19 November 1999"), "{said}");
}

#[test]
fn one_digit_is_no_year() {
    let log = "[7/1/26 9:00:00:144 UTC] a\n";
    let answer = Query::new().ask(log, "2026-07-01", "2026-07-01").unwrap();
    assert!(answer.text == log && answer.said.contains("as 1 July 2026"), "{answer:?}");
}

#[test]
fn the_format_that_is_suggested_reads_the_log() {
    let times = times("2026-07-01T09:00:00Z", 20, 9000, 0);
    for template in [
        "%m/%d/%Y-%T.%6f",
        "%m-%d-%Y %T,%3f",
        "%-m/%-d/%Y, %-I:%M:%S %p",
        "%a %m/%d/%Y %T %z",
        "%m/%d/%YT%T%:z",
        "%T %m/%d/%Y",
    ] {
        let (sample, mut query) = (Sample::new(&format!("{template} up"), &times), Query::new());
        let error = query.ask(sample.text(), "today", "").unwrap_err().to_string();
        let format = error.split('\'').nth(3).unwrap_or_else(|| panic!("{error}"));
        query.settings.format = Some(Format::new(format).unwrap());
        query.check_quietly(&sample, 3);
    }
}
