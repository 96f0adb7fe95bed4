//! Listing a folder. It goes by the source's own offsets, so it keeps no names and opens no file.

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::mem::MaybeUninit;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;

use fuser::{FileType, INodeNo, ReplyDirectory};
use rustix::fs::{self, AtFlags, RawDir, SeekFrom};

use super::source::{Only, Source, unpacked_name};

/// Adds the entries from `offset` on that fit. It moves the position of `folder`.
pub fn list(folder: &File, offset: u64, reply: &mut ReplyDirectory) -> io::Result<()> {
    fs::seek(folder, SeekFrom::Start(offset))?;
    let mut buffer = [MaybeUninit::uninit(); 8 << 10];
    let mut entries = RawDir::new(folder, &mut buffer);
    while let Some(entry) = entries.next() {
        let entry = entry?;
        let stored = OsStr::from_bytes(entry.file_name().to_bytes());
        let kind = match entry.file_type() {
            fs::FileType::Unknown => match fs::statat(folder, stored, AtFlags::SYMLINK_NOFOLLOW) {
                Err(rustix::io::Errno::NOENT) => continue,
                found => fs::FileType::from_raw_mode(found?.st_mode),
            },
            known => known,
        };
        let name =
            kind.is_file().then(|| unpacked_name(folder, stored)).flatten().unwrap_or(stored);
        if reply.add(INodeNo(entry.ino()), entry.next_entry_cookie(), kind_of(kind), name) {
            break;
        }
    }
    Ok(())
}

/// The same for the view of one file.
pub fn list_only(
    source: &Source,
    only: &Only,
    offset: u64,
    reply: &mut ReplyDirectory,
) -> io::Result<()> {
    let folder = |name: &'static str| (INodeNo::ROOT, FileType::Directory, OsStr::new(name));
    let mut entries = vec![folder("."), folder("..")];
    match source.find(source.root(), &only.shown).and_then(|entry| entry.file.metadata()) {
        Ok(found) => entries.push((INodeNo(found.ino()), FileType::RegularFile, &only.shown)),
        Err(error) if error.kind() == io::ErrorKind::NotFound => {}
        Err(error) => return Err(error),
    }
    for (next, (inode, kind, name)) in (1..).zip(entries).filter(|&(next, _)| next > offset) {
        if reply.add(inode, next, kind, name) {
            break;
        }
    }
    Ok(())
}

fn kind_of(kind: fs::FileType) -> FileType {
    match kind {
        fs::FileType::Directory => FileType::Directory,
        fs::FileType::Symlink => FileType::Symlink,
        fs::FileType::Fifo => FileType::NamedPipe,
        fs::FileType::Socket => FileType::Socket,
        fs::FileType::CharacterDevice => FileType::CharDevice,
        fs::FileType::BlockDevice => FileType::BlockDevice,
        fs::FileType::RegularFile | fs::FileType::Unknown => FileType::RegularFile,
    }
}
