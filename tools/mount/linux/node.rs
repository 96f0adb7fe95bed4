//! One file or folder of the view. It holds a descriptor only while it is open.

use std::fs::File;
use std::io;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use fuser::{FileAttr, INodeNo};
use rustix::fs::OFlags;
use rustix::io::Errno;

use super::kernel::Kernel;
use super::lock;
use super::notes::Notes;
use super::packed::Packed;
use super::source::{Identity, Source, Stamp};

pub struct Node {
    pub number: INodeNo,
    pub identity: Identity,
    pub is_packed: bool,
    /// Where it was last found, below the source's root.
    path: Mutex<PathBuf>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// How many opens are not yet released, and what they share.
    users: usize,
    open: Option<Open>,
    /// The size of the content, and of which state of the packed file.
    measured: Option<(Stamp, u64)>,
    /// The state of the packed file from which the kernel has its pages.
    paged: Option<Stamp>,
}

#[derive(Clone)]
pub struct Open {
    pub file: Arc<File>,
    pub packed: Option<Arc<Packed>>,
    /// Held to move the file's position, as a listing does.
    pub turn: Arc<Mutex<()>>,
}

impl Node {
    pub fn new(number: INodeNo, identity: Identity, is_packed: bool, path: PathBuf) -> Self {
        Self { number, identity, is_packed, path: path.into(), state: Mutex::default() }
    }

    pub fn path(&self) -> PathBuf {
        lock(&self.path).clone()
    }

    pub fn move_to(&self, path: PathBuf) {
        *lock(&self.path) = path;
    }

    pub fn as_open(&self) -> Option<Open> {
        lock(&self.state).open.clone()
    }

    pub fn as_packed(&self) -> Option<Arc<Packed>> {
        self.as_open()?.packed
    }

    /// Whether it is open, and its content has been cut off or overwritten since.
    pub fn is_lost(&self) -> bool {
        self.as_packed().is_some_and(|packed| packed.look().is_lost)
    }

    /// A descriptor that at least names the file. An open one needs no name in the source.
    pub fn file(&self, source: &Source) -> io::Result<Arc<File>> {
        match self.as_open() {
            Some(open) => Ok(open.file),
            None => self.reach(source, OFlags::PATH),
        }
    }

    fn reach(&self, source: &Source, flags: OFlags) -> io::Result<Arc<File>> {
        source.reach(&self.path(), self.identity, flags).map(Arc::new)
    }

    /// Those of `file`, which is this node's, with the content's size.
    pub fn attributes(
        &self,
        file: &File,
        source: &Source,
        kernel: &Kernel,
    ) -> io::Result<FileAttr> {
        let metadata = file.metadata()?;
        let mut attributes = FileAttr { ino: self.number, ..FileAttr::try_from(&metadata)? };
        if self.is_packed {
            attributes.size = self.size(Stamp::of(&metadata), source, kernel)?;
            // With fewer, programs would look for holes.
            attributes.blocks = attributes.size.div_ceil(512);
        }
        Ok(attributes)
    }

    fn size(&self, stamp: Stamp, source: &Source, kernel: &Kernel) -> io::Result<u64> {
        let mut state = lock(&self.state);
        if let Some(packed) = state.open.as_ref().and_then(|open| open.packed.clone()) {
            drop(state);
            return Ok(packed.size_to_tell(self.number, kernel));
        }
        if let Some((_, size)) = state.measured.filter(|&(then, _)| then == stamp) {
            return Ok(size);
        }
        let is_settled = stamp.is_settled();
        match self.reach(source, OFlags::RDONLY).and_then(|file| self.unpack(file, source)) {
            Ok(packed) => {
                state.measured = is_settled.then_some((stamp, packed.told_size()));
                Ok(packed.told_size())
            }
            // The error comes when it is opened. `tar` and others don't open an empty file.
            Err(error)
                if matches!(Errno::from_io_error(&error), Some(Errno::IO | Errno::ACCESS)) =>
            {
                Ok(stamp.len.max(1))
            }
            Err(error) => Err(error),
        }
    }

    fn unpack(&self, file: Arc<File>, source: &Source) -> io::Result<Packed> {
        Packed::new(file, Notes { name: source.name_of(&self.path()), identity: self.identity })
    }

    /// Opens it once more, and says whether the pages that the kernel has are still right.
    pub fn open(&self, source: &Source, flags: OFlags) -> io::Result<bool> {
        let mut state = lock(&self.state);
        let open = match state.open.clone() {
            Some(open) => open,
            None => {
                let file = self.reach(source, flags)?;
                let packed =
                    self.is_packed.then(|| self.unpack(file.clone(), source)).transpose()?;
                Open { file, packed: packed.map(Arc::new), turn: Arc::default() }
            }
        };
        let stamp = Stamp::of(&open.file.metadata()?);
        (state.open, state.users) = (Some(open), state.users + 1);
        Ok(state.paged == Some(stamp))
    }

    /// Undoes one `open`, and returns what they shared if that was the last.
    pub fn release(&self) -> Option<Open> {
        let mut state = lock(&self.state);
        // Only now is it sure that the kernel has dropped the older pages.
        state.paged = state.open.as_ref()?.packed.as_ref().and_then(|packed| packed.first_stamp);
        state.users -= 1;
        if state.users == 0 { state.open.take() } else { None }
    }
}
