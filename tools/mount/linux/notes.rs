//! The lines on stderr about a file. Each is said once, however often the file is read.

use std::num::NonZeroUsize;
use std::sync::{LazyLock, Mutex};

use lru::LruCache;

use super::lock;
use super::source::{Identity, Stamp};
use crate::program::Failure;
use crate::reading::Ending;

const REMEMBERED: NonZeroUsize = NonZeroUsize::new(16_384).unwrap();

/// What has been said of which file, and the state it was then in.
static SAID: LazyLock<Mutex<LruCache<(Identity, Topic), Stamp>>> =
    LazyLock::new(|| LruCache::sparse(REMEMBERED).into());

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
        let key = (self.identity, Topic::Ending);
        if matches!(ending, Ending::Finished | Ending::Live) {
            lock(&SAID).pop(&key);
        } else if lock(&SAID).put(key, stamp).is_none() {
            ending.report(&self.name);
        }
    }

    /// Says why reads fail. A file that has only grown is taken to have the same fault as before.
    pub fn fault(&self, error: lzr::Error, stamp: Stamp) {
        let before = lock(&SAID).put((self.identity, Topic::Fault), stamp);
        if before.is_none_or(|before| before != stamp && before.len >= stamp.len) {
            Failure::from(error).report(&self.name);
        }
    }
}
