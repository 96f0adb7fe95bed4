//! `--since` and `--until`: their options, and what the user is told of a search by time.

use std::fs::File;
use std::io;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use jiff::tz::TimeZone;
use lzr::time::{Content, Error, Filter, Format, Origin, Request, Search, Settings, parse_zone};
use regex_automata::meta::Regex;

use super::sieve::{Pass, Sieve};
use crate::program::{Failure, Result, Status, os, say};

#[derive(clap::Args)]
#[group(id = "times", conflicts_with_all = ["lines", "keys"])]
pub struct TimeArgs {
    /// Only a log's lines from TIME on, such as '2026-12-20 10:00', 10:00, yesterday, -15m, or a
    /// stamp from the log
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    since: Option<String>,

    /// Only its lines up to TIME, with all of the smallest unit that TIME names
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    until: Option<String>,

    /// How the log's stamps are spelled, as for strftime [default: found from a sample]
    #[arg(long, value_name = "FORMAT", value_parser = Format::new)]
    time_format: Option<Format>,

    /// The zone of stamps that name none, such as UTC, Europe/Berlin or +05:30 [default: TZ]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true, value_parser = parse_zone)]
    log_tz: Option<TimeZone>,

    /// Look at the time of every line, however large the file
    #[arg(long)]
    scan: bool,
}

impl TimeArgs {
    /// The range of times, if one was given or stamps are `needed` anyway. The error is about usage.
    pub fn times(
        &self,
        key: Option<&Regex>,
        needed: bool,
    ) -> std::result::Result<Option<Times>, String> {
        let Self { since, until, time_format, log_tz, scan } = self;
        if since.is_none() && until.is_none() && !needed {
            return match time_format.is_some() || log_tz.is_some() || *scan {
                true => Err("--time-format, --log-tz and --scan need --since or --until".into()),
                false => Ok(None),
            };
        }
        let request = Settings::local().and_then(|local| {
            let (key, format, log_zone) = (key.cloned(), time_format.clone(), log_tz.clone());
            let settings = Settings { key, format, log_zone, ..local };
            Request::new(settings, since.as_deref(), until.as_deref())
        });
        let request = request.map_err(|error| error.to_string())?;
        let request = if *scan { request.scanning() } else { request };
        Ok(Some(Times {
            request: Arc::new(request),
            empty: Arc::new(Mutex::new(Some(Vec::new()))),
        }))
    }
}

/// A range of times, for all the files of one call.
#[derive(Clone)]
pub struct Times {
    pub(super) request: Arc<Request>,
    /// What to say of each file, for as long as none has had a line in the range.
    empty: Arc<Mutex<Option<Vec<Remark>>>>,
}

/// A file's name, and a text about it.
type Remark = (String, String);

impl Times {
    /// Begins the search of a regular file's `content`. Empty content has none.
    pub fn search(&self, content: &dyn Content, file: &File, name: &str) -> Result<Option<Search>> {
        Ok(self.begin(&self.request, content, origin_of(file), name)?)
    }

    /// The same for a file that may grow, and gives nothing if it is too early to tell.
    pub fn search_growing(
        &self,
        content: &dyn Content,
        file: &File,
        name: &str,
    ) -> Result<Option<Search>> {
        match self.begin(&self.request, content, origin_of(file), name) {
            Err(Error::NoStamp(_)) if content.size() < PATIENCE => Ok(None),
            search => Ok(search?),
        }
    }

    pub(super) fn begin(
        &self,
        request: &Request,
        content: &dyn Content,
        origin: Origin,
        name: &str,
    ) -> lzr::time::Result<Option<Search>> {
        if content.size() == 0 {
            // This fails if damage hides all that there is.
            content.copy(0..1, &mut io::sink())?;
            return Ok(None);
        }
        let mut search = Search::new(content, origin, request)?;
        tell(&mut search, name);
        Ok(Some(search))
    }

    /// Ends a search, and returns whether its selection can be trusted.
    pub fn conclude(
        &self,
        search: Option<&mut Search>,
        content: &dyn Content,
        name: &str,
    ) -> io::Result<Status> {
        let (emptiness, error) = match search {
            Some(search) => {
                let outcome = search.conclude(content)?;
                tell(search, name);
                (outcome.emptiness, outcome.error)
            }
            None => (Some("no line is in the range; the log is empty".into()), None),
        };
        let mut empty = self.empty.lock().unwrap_or_else(PoisonError::into_inner);
        match emptiness {
            Some(text) => empty.iter_mut().for_each(|all| all.push((name.into(), text.clone()))),
            None => *empty = None,
        }
        Ok(error.inspect(|error| say(name, error)).map_or(Status::Success, |_| Status::Error))
    }

    /// If no file had a line in the range, says which times each covers.
    pub fn report_emptiness(&self) {
        let empty = self.empty.lock().unwrap_or_else(PoisonError::into_inner);
        empty.iter().flatten().for_each(|(name, text)| say(name, text));
    }
}

/// How long a log that is still being written may be without a stamp.
pub(super) const PATIENCE: u64 = 16 << 10;

pub(super) fn origin_of(file: &File) -> Origin {
    let modified = os::regular(file).ok().flatten().and_then(|metadata| metadata.modified().ok());
    Origin::Whole(modified.unwrap_or_else(SystemTime::now))
}

/// Says what a search has found out so far.
pub fn tell(search: &mut Search, name: &str) {
    search.notes().iter().for_each(|note| say(name, note));
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Io(error) => error.into(),
            error => Self::new(error),
        }
    }
}

/// A later line may always be in the range.
impl Sieve for Filter {
    fn feed(&mut self, bytes: &[u8], pass: Pass<'_>) -> io::Result<()> {
        Self::feed(self, bytes, pass)
    }

    fn finish(&mut self, pass: Pass<'_>) -> io::Result<()> {
        Self::finish(self, pass)
    }

    fn is_done(&self) -> bool {
        false
    }
}
