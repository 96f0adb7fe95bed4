//! The answers to the kernel's requests.

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use fuser::{
    AccessFlags, FileAttr, FileHandle, Filesystem, FopenFlags, Generation, INodeNo, InitFlags,
    KernelConfig, LockOwner, OpenAccMode, OpenFlags, ReplyAttr, ReplyData, ReplyDirectory,
    ReplyEmpty, ReplyEntry, ReplyOpen, ReplyStatfs, ReplyXattr, Request,
};
use rustix::fs::{Access, OFlags, fstatvfs, readlinkat};
use rustix::io::Errno;

use super::decoders::Decoders;
use super::kernel::Kernel;
use super::node::{Node, Open};
use super::nodes::Nodes;
use super::source::{Identity, Source};
use super::{access, listing, lock};

/// How long the kernel may rely on a name or an attribute: a change in the source shows at once.
const TTL: Duration = Duration::ZERO;
/// The most opens at a time. Each takes up to two descriptors, and so many more are kept free.
const MAX_OPEN: u64 = 16_384;
const SPARE_DESCRIPTORS: u64 = 64;

pub struct View {
    source: Source,
    kernel: Arc<Kernel>,
    nodes: Mutex<Nodes>,
    decoders: Decoders,
    /// Whether other users may enter.
    is_shared: bool,
    /// How many more opens there may be.
    room: AtomicU64,
    /// How a file that is not packed is opened.
    plain_flags: FopenFlags,
}

impl View {
    pub fn new(
        source: Source,
        kernel: Arc<Kernel>,
        is_shared: bool,
        descriptors: u64,
    ) -> io::Result<Self> {
        let nodes = Nodes::new(Identity::of(&source.root().metadata()?)).into();
        let room = (descriptors.saturating_sub(SPARE_DESCRIPTORS) / 2).clamp(1, MAX_OPEN).into();
        let (decoders, plain_flags) = (Decoders::default(), FopenFlags::empty());
        Ok(Self { source, kernel, nodes, decoders, is_shared, room, plain_flags })
    }

    fn node(&self, number: INodeNo) -> io::Result<Arc<Node>> {
        lock(&self.nodes).get(number)
    }

    fn file(&self, number: INodeNo) -> io::Result<Arc<File>> {
        self.node(number)?.file(&self.source)
    }

    fn as_open(&self, number: INodeNo) -> io::Result<Open> {
        self.node(number)?.as_open().ok_or(Errno::BADF.into())
    }

    fn attributes(&self, node: &Node, file: &File) -> io::Result<FileAttr> {
        let mut attributes = node.attributes(file, &self.source, &self.kernel)?;
        if self.is_shared
            && attributes.kind != fuser::FileType::Symlink
            && access::has_foreign_acl(file)
        {
            attributes.perm &= 0o700;
        }
        Ok(attributes)
    }

    fn find(&self, folder: INodeNo, name: &OsStr) -> io::Result<FileAttr> {
        let folder = self.node(folder)?;
        let entry = self.source.find(&*folder.file(&self.source)?, name)?;
        let (metadata, file) = (entry.file.metadata()?, Arc::new(entry.file));
        let identity = Identity::of(&metadata);
        // A bind mount can bring the view into its source, where it would wait for itself.
        if self.kernel.is_view(identity.device) {
            return Err(Errno::LOOP.into());
        }
        if metadata.is_file() {
            self.source.recent.keep(identity, file.clone());
        }
        let path = folder.path().join(&entry.stored);
        let find = || lock(&self.nodes).find(identity, entry.is_packed, path.clone());
        let mut node = find();
        if self.retire_if_lost(&node) {
            lock(&self.nodes).forget(node.number, 1);
            node = find();
        }
        self.attributes(&node, &file).inspect_err(|_| lock(&self.nodes).forget(node.number, 1))
    }

    fn retire_if_lost(&self, node: &Node) -> bool {
        let is_lost = node.is_lost();
        if is_lost {
            lock(&self.nodes).retire(node);
        }
        is_lost
    }

    fn open_node(&self, number: INodeNo, flags: OFlags) -> io::Result<FopenFlags> {
        let node = self.node(number)?;
        if self.retire_if_lost(&node) {
            return Err(Errno::STALE.into());
        }
        self.room.fetch_update(SeqCst, SeqCst, |room| room.checked_sub(1)).or(Err(Errno::NFILE))?;
        let has_right_pages = node.open(&self.source, flags).inspect_err(|_| {
            self.room.fetch_add(1, SeqCst);
        })?;
        Ok(match (node.is_packed, has_right_pages) {
            (true, true) => FopenFlags::FOPEN_KEEP_CACHE,
            (true, false) => FopenFlags::empty(),
            (false, _) => self.plain_flags,
        })
    }

    fn release_node(&self, number: INodeNo, reply: ReplyEmpty) {
        if let Some(open) = self.node(number).ok().and_then(|node| node.release()) {
            self.decoders.close(&open.file);
        }
        self.room.fetch_add(1, SeqCst);
        reply.ok();
    }
}

/// Sends what `$work` gives through `$send`, or else its error.
macro_rules! answer {
    ($reply:ident, $work:expr, |$value:pat_param| $send:expr) => {
        match $work {
            Ok($value) => $send,
            Err(error) => $reply.error(io::Error::from(error).into()),
        }
    };
}

impl Filesystem for View {
    fn init(&mut self, _: &Request, config: &mut KernelConfig) -> io::Result<()> {
        let _ = config.add_capabilities(InitFlags::FUSE_PARALLEL_DIROPS);
        // A plain file is best left to the source's cache, but older kernels can't map it then.
        if config.add_capabilities(InitFlags::FUSE_DIRECT_IO_ALLOW_MMAP).is_ok() {
            self.plain_flags = FopenFlags::FOPEN_DIRECT_IO;
        }
        if self.is_shared && config.add_capabilities(InitFlags::FUSE_POSIX_ACL).is_err() {
            return Err(io::Error::other("this kernel can't check ACLs, which allow_other needs"));
        }
        Ok(())
    }

    fn lookup(&self, _: &Request, folder: INodeNo, name: &OsStr, reply: ReplyEntry) {
        answer!(reply, self.find(folder, name), |found| reply.entry(&TTL, &found, Generation(0)));
    }

    fn forget(&self, _: &Request, number: INodeNo, times: u64) {
        lock(&self.nodes).forget(number, times);
    }

    /// It comes with a handle when a read or a seek reaches the end.
    fn getattr(&self, _: &Request, number: INodeNo, handle: Option<FileHandle>, reply: ReplyAttr) {
        let found = self.node(number).and_then(|node| {
            let fails =
                handle.and(node.as_packed()).is_some_and(|packed| packed.has_untold_fault());
            let found = self.attributes(&node, &*node.file(&self.source)?)?;
            if fails { Err(Errno::IO.into()) } else { Ok(found) }
        });
        answer!(reply, found, |found| reply.attr(&TTL, &found));
    }

    fn readlink(&self, _: &Request, number: INodeNo, reply: ReplyData) {
        let target = self.file(number).and_then(|link| Ok(readlinkat(link, "", Vec::new())?));
        answer!(reply, target, |target| reply.data(target.as_bytes()));
    }

    /// Asked only where the one user is we. Otherwise the kernel checks.
    fn access(&self, _: &Request, number: INodeNo, mask: AccessFlags, reply: ReplyEmpty) {
        let access = Access::from_bits_truncate(mask.bits() as _);
        let allowed =
            self.node(number).and_then(|node| self.source.check_access(&node.path(), access));
        answer!(reply, allowed, |()| reply.ok());
    }

    fn getxattr(&self, _: &Request, number: INodeNo, name: &OsStr, room: u32, reply: ReplyXattr) {
        if !self.is_shared {
            return reply.error(fuser::Errno::ENOSYS);
        }
        answer!(
            reply,
            self.file(number).and_then(|file| access::acl(&file, name)),
            |acl| match room {
                0 => reply.size(acl.len() as u32),
                _ if acl.len() > room as usize => reply.error(fuser::Errno::ERANGE),
                _ => reply.data(&acl),
            }
        );
    }

    fn statfs(&self, _: &Request, _: INodeNo, reply: ReplyStatfs) {
        answer!(reply, fstatvfs(self.source.root()), |it| {
            let (block, name, unit) = (it.f_bsize as u32, it.f_namemax as u32, it.f_frsize as u32);
            reply.statfs(
                it.f_blocks,
                it.f_bfree,
                it.f_bavail,
                it.f_files,
                it.f_ffree,
                block,
                name,
                unit,
            )
        });
    }

    fn open(&self, _: &Request, number: INodeNo, flags: OpenFlags, _: bool, reply: ReplyOpen) {
        if flags.acc_mode() != OpenAccMode::O_RDONLY {
            return reply.error(fuser::Errno::EROFS);
        }
        answer!(reply, self.open_node(number, OFlags::RDONLY), |flags| reply
            .opened(FileHandle(0), flags));
    }

    fn read(
        &self,
        _: &Request,
        number: INodeNo,
        _: FileHandle,
        offset: u64,
        len: u32,
        _: OpenFlags,
        _: Option<LockOwner>,
        reply: ReplyData,
    ) {
        let bytes = self.as_open(number).and_then(|open| match open.packed {
            Some(packed) => packed.read(offset, len, &self.decoders),
            None => read_plain(&open.file, offset, len),
        });
        answer!(reply, bytes, |bytes| reply.data(&bytes));
    }

    fn release(
        &self,
        _: &Request,
        number: INodeNo,
        _: FileHandle,
        _: OpenFlags,
        _: Option<LockOwner>,
        _: bool,
        reply: ReplyEmpty,
    ) {
        self.release_node(number, reply);
    }

    fn opendir(&self, _: &Request, number: INodeNo, _: OpenFlags, reply: ReplyOpen) {
        // The folder of a single file is not listed, and need not be readable.
        let flags = if self.source.only().is_some() { OFlags::PATH } else { OFlags::DIRECTORY };
        answer!(reply, self.open_node(number, flags), |_| reply
            .opened(FileHandle(0), FopenFlags::empty()));
    }

    fn readdir(
        &self,
        _: &Request,
        number: INodeNo,
        _: FileHandle,
        offset: u64,
        mut reply: ReplyDirectory,
    ) {
        let listed = match self.source.only() {
            Some(only) => listing::list_only(&self.source, only, offset, &mut reply),
            None => self.as_open(number).and_then(|open| {
                let _turn = lock(&open.turn);
                listing::list(&open.file, offset, &mut reply)
            }),
        };
        answer!(reply, listed, |()| reply.ok());
    }

    fn releasedir(
        &self,
        _: &Request,
        number: INodeNo,
        _: FileHandle,
        _: OpenFlags,
        reply: ReplyEmpty,
    ) {
        self.release_node(number, reply);
    }
}

/// The kernel takes a short answer for the end of the file.
fn read_plain(file: &File, offset: u64, len: u32) -> io::Result<Vec<u8>> {
    let (mut bytes, mut done) = (vec![0; len as usize], 0);
    while done < bytes.len() {
        match file.read_at(&mut bytes[done..], offset + done as u64) {
            Ok(0) => bytes.truncate(done),
            Ok(len) => done += len,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(bytes)
}
