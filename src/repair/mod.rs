//! Finding damage, and getting past it: verify, salvage, and the check before an append.

mod resync;
mod salvage;
mod tail;
mod verify;

pub use salvage::{Salvaged, salvage, salvage_all};
pub use tail::check_tail;
