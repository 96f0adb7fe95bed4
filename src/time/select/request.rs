//! What the user asks for, before any log is looked at.

use super::bound::Bound;
use super::window::Window;
use crate::time::{Error, Result, SECOND, Settings};

/// What is wanted of any log.
#[derive(Clone)]
pub struct Request {
    /// How stamps are read.
    pub settings: Settings,
    /// Content up to this length is filtered whole.
    pub scan_limit: u64,
    pub(super) since: Option<Bound>,
    pub(super) until: Option<Bound>,
}

impl Request {
    /// The error is about usage.
    pub fn new(settings: Settings, since: Option<&str>, until: Option<&str>) -> Result<Self> {
        let bound = |text: Option<&str>| text.map(|text| Bound::new(text, &settings)).transpose();
        let (since, until) = (bound(since)?, bound(until)?);
        let [first, last] =
            [&since, &until].map(|bound| bound.as_ref()?.known().filter(|period| period.has_date));
        check_order(&Window::new(first, last, &settings.zone), &settings)?;
        // About a tenth of a second.
        Ok(Self { settings, scan_limit: 64 << 20, since, until })
    }

    /// The same request, with all lines filtered.
    pub fn scanning(&self) -> Self {
        Self { scan_limit: u64::MAX, ..self.clone() }
    }
}

pub fn check_order(window: &Window, settings: &Settings) -> Result<()> {
    let Some((since, until)) = window.since.zip(window.until).filter(|_| window.is_backward())
    else {
        return Ok(());
    };
    let [since, until] =
        [since.at, until.at - until.at.rem_euclid(SECOND)].map(|at| settings.show(at));
    Err(Error::Unclear(format!("--until, {until}, comes before --since, {since}")))
}
