//! The lines on stderr about a file. Each is said once, however often the file is read.

use std::collections::HashMap;
use std::sync::{LazyLock, Mutex};

use super::lock;
use super::source::{Identity, Stamp};
use crate::program::Failure;
use crate::reading::Ending;

/// After so many lines all are forgotten, and may come again.
const REMEMBERED: usize = 16_384;

/// What has been said of which file, and the state it was then in.
static SAID: LazyLock<Mutex<HashMap<(Identity, Topic), Stamp>>> = LazyLock::new(Mutex::default);

#[derive(PartialEq, Eq, Hash)]
enum Topic {
    Ending,
    Fault,
}

pub struct Notes {
    pub name: String,
    pub identity: Identity,
}

impl Notes {
    /// Says so if the file is unfinished for good, and wasn't when it was last seen.
    pub fn ending(&self, ending: Ending, stamp: Stamp) {
        if matches!(ending, Ending::Finished | Ending::Live) {
            lock(&SAID).remove(&(self.identity, Topic::Ending));
        } else if self.remember(Topic::Ending, stamp).is_none() {
            ending.report(&self.name);
        }
    }

    /// Says why reads fail. A file that has only grown is taken to have the same fault as before.
    pub fn fault(&self, error: lzr::Error, stamp: Stamp) {
        let before = self.remember(Topic::Fault, stamp);
        if before.is_none_or(|before| before != stamp && before.len >= stamp.len) {
            Failure::from(error).report(&self.name);
        }
    }

    /// Returns the state in which this was said before.
    fn remember(&self, topic: Topic, stamp: Stamp) -> Option<Stamp> {
        let mut said = lock(&SAID);
        if said.len() >= REMEMBERED {
            said.clear();
        }
        said.insert((self.identity, topic), stamp)
    }
}
