//! The files that were looked up a moment ago. The kernel opens a file in two requests, and if
//! another file takes its name between them, the open must succeed all the same.

use std::collections::VecDeque;
use std::fs::File;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::lock;
use super::source::Identity;

const FILES: usize = 32;
/// A descriptor keeps a removed file's space in use, so it is not held for long.
pub const MOMENT: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct Recent(Mutex<VecDeque<(Identity, Arc<File>, Instant)>>);

impl Recent {
    pub fn keep(&self, identity: Identity, file: Arc<File>) {
        let mut files = lock(&self.0);
        files.retain(|(other, ..)| *other != identity);
        files.truncate(FILES - 1);
        files.push_front((identity, file, Instant::now()));
    }

    pub fn get(&self, identity: Identity) -> Option<Arc<File>> {
        lock(&self.0).iter().find(|(other, ..)| *other == identity).map(|(_, file, _)| file.clone())
    }

    pub fn expire(&self) {
        lock(&self.0).retain(|(.., since)| since.elapsed() < MOMENT);
    }
}
