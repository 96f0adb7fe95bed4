//! The files that the kernel knows, by the numbers it knows them by.

use std::collections::HashMap;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use fuser::INodeNo;
use rustix::io::Errno;

use super::node::Node;
use super::source::Identity;

/// The first of the numbers for files that can't have their own.
const SPARE: u64 = 1 << 62;

pub struct Nodes {
    /// Each node, and how often the kernel has been given it.
    by_number: HashMap<INodeNo, (Arc<Node>, u64)>,
    /// By the source's file, and whether it is shown unpacked.
    by_identity: HashMap<(Identity, bool), INodeNo>,
    device: u64,
    spare: u64,
}

impl Nodes {
    pub fn new(root: Identity) -> Self {
        let node = Arc::new(Node::new(INodeNo::ROOT, root, false, PathBuf::new()));
        let by_number = HashMap::from([(INodeNo::ROOT, (node, 1))]);
        Self { by_number, by_identity: HashMap::new(), device: root.device, spare: SPARE }
    }

    pub fn get(&self, number: INodeNo) -> io::Result<Arc<Node>> {
        self.by_number.get(&number).map(|(node, _)| node.clone()).ok_or(Errno::STALE.into())
    }

    /// The node of the file that has been found at `path`, to be given to the kernel once more.
    ///
    /// A file that takes another's place gets another node, and so none of its cached pages.
    pub fn find(&mut self, identity: Identity, is_packed: bool, path: PathBuf) -> Arc<Node> {
        let known = self.by_identity.get(&(identity, is_packed));
        if let Some((node, count)) = known.and_then(|number| self.by_number.get_mut(number)) {
            *count += 1;
            node.move_to(path);
            return node.clone();
        }
        // The source's own number agrees with listings, and lasts if the kernel forgets the file.
        let mut number = INodeNo(identity.inode);
        if identity.device != self.device {
            number.0 ^= identity.device.rotate_left(40);
        }
        while number.0 == 0 || self.by_number.contains_key(&number) {
            (number, self.spare) = (INodeNo(self.spare), self.spare + 1);
        }
        let node = Arc::new(Node::new(number, identity, is_packed, path));
        self.by_number.insert(number, (node.clone(), 1));
        self.by_identity.insert((identity, is_packed), number);
        node
    }

    /// Leaves a node to those who have it, so that its file gets a new one.
    pub fn retire(&mut self, node: &Node) {
        let key = (node.identity, node.is_packed);
        if self.by_identity.get(&key) == Some(&node.number) {
            self.by_identity.remove(&key);
        }
    }

    pub fn forget(&mut self, number: INodeNo, times: u64) {
        let Some((node, count)) = self.by_number.get_mut(&number) else { return };
        *count = count.saturating_sub(times);
        if *count == 0 && number != INodeNo::ROOT {
            let node = node.clone();
            self.retire(&node);
            self.by_number.remove(&number);
        }
    }
}
