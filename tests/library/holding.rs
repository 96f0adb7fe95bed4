//! A writer's hold on its file: the lock, forks, the directory, and who has access.
#![cfg(unix)]

use std::fs::{self, File, OpenOptions};
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt};

use lzr::{Lz78File, Lz78Writer, WriteOptions};

use crate::append::{append, assert_holds};
use crate::common::{class, content, pack, shapes};

#[test]
fn a_failed_writer_lets_go_of_its_file() {
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    let mut writer = Lz78Writer::append(&path).unwrap();
    writer.write_all(b"kept").and_then(|()| writer.flush()).unwrap();
    OpenOptions::new().append(true).open(&path).unwrap().write_all(b"junk").unwrap();
    assert!(writer.write_all(b"lost").and_then(|()| writer.flush()).is_err());
    writer = Lz78Writer::append(&path).unwrap();
    assert_eq!(class(&Lz78Writer::append(&path)), "locked");
    writer.write_all(b", and more").unwrap();
    writer.finish().unwrap();
    assert_holds(&path, b"kept, and more");
}

/// Runs `work` in a forked child, and waits for it.
#[allow(unsafe_code)]
fn in_child(work: impl FnOnce()) {
    // SAFETY: the child takes no lock but the allocator's, which a fork keeps sound, and never
    // returns into the test harness.
    unsafe {
        let (child, mut status) = (libc::fork(), -1);
        if child == 0 {
            let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
            libc::_exit(result.is_err().into());
        }
        assert_eq!((libc::waitpid(child, &mut status, 0), status), (child, 0));
    }
}

#[test]
fn a_forked_child_that_drops_a_writer_leaves_it_to_the_parent() {
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    let mut writer = Some(Lz78Writer::create(&path).unwrap());
    writer.as_mut().unwrap().write_all(b"once").unwrap();
    in_child(|| drop(writer.take()));
    assert!(Lz78File::open(&path).unwrap().has_writer().unwrap());
    writer.unwrap().finish().unwrap();
    assert_holds(&path, b"once");
}

#[test]
fn a_forked_child_that_writes_takes_the_writer_over() {
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    let mut writer = Some(Lz78Writer::create(&path).unwrap());
    writer.as_mut().unwrap().write_all(b"parent, ").unwrap();
    in_child(|| writer.take().unwrap().write_all(b"daemon").unwrap());
    assert_eq!(content(&Lz78File::open(&path).unwrap()), b"parent, daemon");
}

#[test]
fn a_forked_child_is_refused_a_writer_whose_threads_are_at_work() {
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    let (mut writer, data) =
        (WriteOptions::new().threads(2).create(&path).unwrap(), vec![7; 33 << 20]);
    writer.write_all(&data).unwrap();
    in_child(|| assert!(writer.flush().is_err()));
    writer.finish().unwrap();
    assert_holds(&path, &data);
}

#[test]
fn sync_survives_a_renamed_or_removed_directory() {
    let dir = tempfile::tempdir().unwrap();
    let (old, new) = (dir.path().join("old"), dir.path().join("new"));
    fs::create_dir(&old).unwrap();
    let mut writers = ["a", "b"].map(|name| Lz78Writer::create(old.join(name)).unwrap());
    fs::rename(&old, &new).unwrap();
    writers[0].write_all(b"synced").unwrap();
    writers[0].sync().unwrap();
    assert_eq!(content(&Lz78File::open(new.join("a")).unwrap()), b"synced");
    fs::remove_dir_all(&new).unwrap();
    writers[1].sync().unwrap();
}

#[test]
fn an_open_file_is_locked_and_begun_or_continued() {
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    let (options, data) = (WriteOptions::new(), shapes::random(2000));
    let open = |read: bool| OpenOptions::new().read(read).write(true).open(&path).unwrap();
    let mut writer = options.append_file(open(false)).unwrap();
    assert_eq!(class(&options.append_file(open(true))), "locked");
    writer.write_all(&data).unwrap();
    writer.finish().unwrap();
    assert_eq!(fs::read(&path).unwrap(), pack(&options, &data));

    let unreadable = open(false);
    assert_eq!(class(&options.append_file(unreadable.try_clone().unwrap())), "io");
    let mut writer = options.append_file(open(true)).unwrap();
    writer.write_all(b"more").unwrap();
    writer.finish().unwrap();
    assert_holds(&path, &[&data[..], b"more"].concat());
    assert_eq!(class(&options.append_file(File::create("/dev/null").unwrap())), "io");
}

#[test]
fn a_replaced_file_keeps_its_owner_and_permissions() {
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    append(&WriteOptions::new(), &path, b"old");
    fs::set_permissions(&path, PermissionsExt::from_mode(0o640)).unwrap();
    // Only root may give a file away.
    let _ = std::os::unix::fs::chown(&path, Some(1234), Some(5678));
    let access = || path.metadata().map(|now| (now.uid(), now.gid(), now.mode())).unwrap();
    let before = access();
    Lz78Writer::create(&path).unwrap().finish().unwrap();
    assert_eq!(access(), before);
    assert_holds(&path, b"");
}
