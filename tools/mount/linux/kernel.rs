//! What the mount tells the kernel unasked.

use std::sync::{Mutex, OnceLock};
use std::thread::sleep;
use std::time::Duration;

use fuser::{INodeNo, Notifier};

use super::lock;

const PAUSE: Duration = Duration::from_micros(200);

#[derive(Default)]
pub struct Kernel {
    notifier: Mutex<Option<Notifier>>,
    device: OnceLock<u64>,
}

impl Kernel {
    pub fn connect(&self, notifier: Notifier, device: Option<u64>) {
        *lock(&self.notifier) = Some(notifier);
        if let Some(device) = device {
            self.device.get_or_init(|| device);
        }
    }

    /// Waits for a notice that is on its way. One that outlived the other threads would never end.
    pub fn disconnect(&self) {
        *lock(&self.notifier) = None;
    }

    /// Whether this is the device number of the view itself.
    pub fn is_view(&self, device: u64) -> bool {
        self.device.get() == Some(&device)
    }

    /// Prepares for an open file to grow past `old` bytes, and then calls `grow`. That may give the
    /// new last byte and its offset.
    ///
    /// The kernel fills a file's last page up with zeros. If it learns of a larger size, it takes
    /// that first and drops the page later, and another reader gets the zeros meanwhile. So the
    /// page is dropped here, before the size is told.
    ///
    /// That waits for a read of the page, which needs a free thread. So only one thread at a time
    /// does this. Another waits a moment at most, and then its file doesn't grow yet.
    pub fn extend(&self, inode: INodeNo, old: u64, grow: impl FnOnce() -> Option<(u64, u8)>) {
        let turn =
            (0..100).find_map(|_| self.notifier.try_lock().inspect_err(|_| sleep(PAUSE)).ok());
        let Some(notifier) = turn else { return };
        let (Some(notifier), Ok(old)) = (&*notifier, old.try_into()) else { return };
        if notifier.inval_inode(inode, old, 0).is_ok()
            && let Some((offset, last)) = grow()
        {
            // After a notice the kernel ignores the answer to the request at hand. Giving it the
            // last byte sets the size all the same.
            let _ = notifier.store(inode, offset, &[last]);
        }
    }
}
