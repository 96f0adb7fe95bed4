//! What the mount tells the kernel unasked.

use std::sync::{Mutex, OnceLock};

use fuser::{INodeNo, Notifier};

use super::lock;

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

    /// Makes an open file grow from `old` to `new` bytes, and calls `is_safe` once its new size
    /// may be told.
    ///
    /// The kernel fills a file's last page up with zeros. If it learns of a larger size, it takes
    /// that first and drops the page later, and another reader gets the zeros meanwhile. So the
    /// page is dropped here, before the size is told.
    ///
    /// That waits for a read of the page, which needs a free thread. So only one thread at a time
    /// does this, and for any other the file doesn't grow yet.
    pub fn extend(&self, inode: INodeNo, old: u64, new: u64, is_safe: impl FnOnce()) {
        let Ok(notifier) = self.notifier.try_lock() else { return };
        let (Some(notifier), Ok(old)) = (&*notifier, old.try_into()) else { return };
        if notifier.inval_inode(inode, old, 0).is_ok() {
            is_safe();
            // After a notice the kernel distrusts the answer to the request at hand. Storing
            // nothing at the new end sets the size all the same.
            let _ = notifier.store(inode, new, &[]);
        }
    }
}
