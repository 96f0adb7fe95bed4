//! The mount, from its start to its end.

mod access;
mod decoders;
mod filesystem;
mod kernel;
mod listing;
mod node;
mod nodes;
mod notes;
mod packed;
mod places;
mod process;
mod recent;
mod source;
mod stream;

use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{io, thread};

use fuser::{Config, MountOption, Session, SessionACL};
use rustix::fs::{StatVfsMountFlags, fstatvfs};

use self::filesystem::View;
use self::kernel::Kernel;
use self::source::Source;
use crate::args::{Args, Setting};
use crate::program::{Failure, Result, name_of};

/// How many requests are served at once. [`Kernel::extend`] needs at least two.
const THREADS: usize = 4;
const DEVICE: &str = "/dev/fuse";

/// Shows `source` at `view` until it is unmounted or a signal comes.
pub fn mount(source: &Path, view: &Path, args: &Args) -> Result<()> {
    let is_shared = args.options.contains(&Setting::AllowOther);
    let source = Source::new(source).map_err(|failure| failure.about(&name_of(source)))?;
    let view = places::check_view(view, &source)?;
    if is_shared {
        places::check_sharing(&view, &source)?;
    }
    let config = config(&source, args, is_shared)?;
    let mut signals = process::catch_signals()?;
    process::use_one_heap();
    let (kernel, recent) = (Arc::new(Kernel::default()), source.recent.clone());
    let filesystem = View::new(source, kernel.clone(), is_shared, process::descriptors())?;

    let mut session = Session::new(filesystem, &view, &config).map_err(explain)?;
    let device = places::device_at(&view);
    kernel.connect(session.notifier(), device);
    if args.background {
        process::go_to_background()?;
    }

    // The outcome of the session, or none for a signal.
    let (end, ended) = mpsc::channel();
    let (signalled, mut unmounter) = (end.clone(), session.unmount_callable());
    thread::Builder::new().spawn(move || signals.forever().next().map(|_| signalled.send(None)))?;
    thread::Builder::new().spawn(move || end.send(Some(session.run())))?;
    loop {
        match ended.recv_timeout(recent::MOMENT) {
            Ok(Some(outcome)) => return Ok(outcome?),
            Err(RecvTimeoutError::Timeout) => recent.expire(),
            _ => break,
        }
    }
    kernel.disconnect();
    // After `fusermount3 -uz`, what is mounted there now is not ours. Open files don't hold up
    // the unmount, and fail once this process has ended.
    if places::device_at(&view) == device {
        unmounter.unmount().map_err(|error| Failure::new(format!("can't unmount: {error}")))?;
    }
    Ok(())
}

fn config(source: &Source, args: &Args, is_shared: bool) -> io::Result<Config> {
    let mut config = Config::default();
    config.n_threads = Some(THREADS);
    config.mount_options = vec![
        MountOption::RO,
        MountOption::NoSuid,
        MountOption::NoDev,
        MountOption::FSName(name_of(source.real_path())),
        MountOption::Subtype("lzr".into()),
    ];
    if args.options.contains(&Setting::Noexec)
        || fstatvfs(source.root())?.f_flag.contains(StatVfsMountFlags::NOEXEC)
    {
        config.mount_options.push(MountOption::NoExec);
    }
    if is_shared {
        config.acl = SessionACL::All;
        config.mount_options.push(MountOption::DefaultPermissions);
    }
    Ok(config)
}

/// Why mounting failed, and what to do about it.
fn explain(error: io::Error) -> Failure {
    const INSTALL: &str = "install the package fuse3, as by `apt install fuse3`";
    let cause = match std::fs::File::options().read(true).write(true).open(DEVICE) {
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
            format!("this user may not open {DEVICE}; its mode is usually 666")
        }
        Err(_) => format!(
            "FUSE is missing, as there is no working {DEVICE}; {INSTALL}, and run `modprobe fuse`, or give a container `--device {DEVICE} --cap-add SYS_ADMIN`"
        ),
        Ok(_) if error.kind() == io::ErrorKind::NotFound => {
            format!("FUSE's fusermount3 is missing; {INSTALL}")
        }
        // What fusermount3 says ends in a line feed, and may hold a path.
        Ok(_) => error.to_string().trim().replace(char::is_control, " "),
    };
    Failure::new(format!("can't mount: {cause}"))
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
