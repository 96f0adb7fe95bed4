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
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn the_lock_ends_with_the_parent_and_a_child_that_writes_takes_it_again() {
    use std::io::Read;
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    let (mut ours, mut theirs) = std::os::unix::net::UnixStream::pair().unwrap();
    ours.set_read_timeout(Some(std::time::Duration::from_secs(60))).unwrap();
    theirs.set_read_timeout(Some(std::time::Duration::from_secs(60))).unwrap();
    in_child(|| {
        let mut writer = Lz78Writer::create(&path).unwrap();
        // SAFETY: as in `in_child`, which also ends both processes.
        if unsafe { libc::fork() } == 0 {
            theirs.write_all(b".").and_then(|()| theirs.read_exact(&mut [0])).unwrap();
            writer.write_all(b"daemon").and_then(|()| writer.flush()).unwrap();
            theirs.write_all(b".").and_then(|()| theirs.read_exact(&mut [0])).unwrap();
        }
        std::mem::forget(writer);
    });
    for is_held in [false, true] {
        ours.read_exact(&mut [0]).unwrap();
        assert_eq!(Lz78File::open(&path).unwrap().has_writer().unwrap(), is_held);
        ours.write_all(b".").unwrap();
    }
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

#[test]
fn a_handle_that_the_caller_has_locked_is_accepted() {
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    let file = File::create(&path).unwrap();
    file.lock().unwrap();
    let _writer = WriteOptions::new().append_file(file).unwrap();
    assert_eq!(class(&Lz78Writer::append(&path)), "locked");
}

#[test]
#[cfg(target_os = "linux")]
fn a_name_for_an_open_file_is_continued_and_never_emptied() {
    let dir = tempfile::tempdir().unwrap();
    let (path, link) = (dir.path().join("out"), dir.path().join("link"));
    let file = File::create(&path).unwrap();
    let name = format!("/dev/fd/{}", std::os::fd::AsRawFd::as_raw_fd(&file));
    std::os::unix::fs::symlink(&name, &link).unwrap();
    for name in [name.as_ref(), link.as_path(), link.as_path()] {
        let mut writer = Lz78Writer::create(name).unwrap();
        writer.write_all(b"line\n").unwrap();
        writer.finish().unwrap();
    }
    assert_holds(&path, b"line\nline\nline\n");
    let text = b"what an earlier command has printed, and is no lzr file";
    fs::write(&path, text).unwrap();
    assert!(Lz78Writer::create(&name).is_err());
    assert_eq!(fs::read(&path).unwrap(), text);
}

#[test]
fn only_an_lzr_file_is_parted_from_its_hard_links() {
    let dir = tempfile::tempdir().unwrap();
    let (path, link) = (dir.path().join("a"), dir.path().join("b"));
    fs::write(&path, shapes::text(1000)).unwrap();
    fs::hard_link(&path, &link).unwrap();
    for data in [b"first", b"later"] {
        let mut writer = Lz78Writer::create(&path).unwrap();
        writer.write_all(data).unwrap();
        writer.finish().unwrap();
        assert_holds(&path, data);
        assert_holds(&link, b"first");
    }
}

#[test]
fn an_abandoned_append_leaves_the_file_unfinished_though_it_added_nothing() {
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    for options in crate::common::families() {
        // Both coded and stored ends, at many places in a block.
        for data in (0..40).flat_map(|n| [shapes::text(n * 37), shapes::random(n * 56)]) {
            fs::write(&path, pack(&options, &data)).unwrap();
            Lz78Writer::append(&path).unwrap().abandon().unwrap();
            let file = Lz78File::open(&path).unwrap();
            file.verify().unwrap();
            assert_eq!((file.state(), content(&file)), (lzr::State::Unfinished, data));
        }
    }
}
