//! The files that bear one name in turn, as a log is rotated.

use std::collections::VecDeque;
use std::io;
use std::path::Path;

use lzr::ReadOptions;
use same_file::Handle;

use crate::program::os;
use crate::reading::{Archive, has_writer};

/// The file being followed, and those that have had its name since. They are held open, so none
/// is missed if it is renamed or removed before its turn.
pub struct Succession<'a> {
    path: &'a Path,
    current: Handle,
    later: VecDeque<Handle>,
}

/// What has become of the file being followed.
#[derive(Clone, Copy, PartialEq)]
pub enum Standing {
    /// No later file has begun.
    Latest,
    /// A later one has, but a writer still holds this one.
    Held,
    /// Nothing more is to come, after what it has now.
    Superseded,
}

impl<'a> Succession<'a> {
    pub fn new(path: &'a Path) -> io::Result<Self> {
        Ok(Self { path, current: Handle::from_path(path)?, later: VecDeque::new() })
    }

    pub fn open(&self, options: &ReadOptions) -> lzr::Result<Archive> {
        Archive::open_held(&self.current, self.path, options)
    }

    /// Looks at the name again. Ask before the file is refreshed, so that its last commits are seen.
    pub fn look(&mut self) -> io::Result<Standing> {
        let mut refusal = None;
        match self.path.is_file().then(|| Handle::from_path(self.path)) {
            Some(Ok(now)) if now == self.current => {}
            Some(Ok(now)) if !self.later.contains(&now) => {
                // Those that stayed empty would pile up behind a writer that never lets go.
                self.later.retain(|file| has_begun(file) || has_writer(file.as_file()));
                self.later.push_back(now);
            }
            // A new file may get its rights a moment after its name, while it is still empty.
            Some(Err(error)) if self.path.metadata().is_ok_and(|file| file.len() > 0) => {
                refusal = Some(error).filter(|error| error.kind() != io::ErrorKind::NotFound);
            }
            _ => {}
        }
        if !self.later.iter().any(has_begun) {
            let is_stuck = |_: &io::Error| !self.is_named() && !has_writer(self.current.as_file());
            return refusal.filter(is_stuck).map_or(Ok(Standing::Latest), Err);
        }
        Ok(if self.is_named() {
            Standing::Latest
        } else if has_writer(self.current.as_file()) {
            Standing::Held
        } else {
            Standing::Superseded
        })
    }

    /// Whether the file being followed has the name, even if we could no longer open it.
    fn is_named(&self) -> bool {
        os::is_at(self.current.as_file(), self.path).unwrap_or(false)
    }

    /// Goes on to the next file, once this one is superseded.
    pub fn advance(&mut self) {
        if let Some(next) = self.later.pop_front() {
            self.current = next;
        }
    }
}

fn has_begun(file: &Handle) -> bool {
    file.as_file().metadata().is_ok_and(|metadata| metadata.len() > 0)
}
