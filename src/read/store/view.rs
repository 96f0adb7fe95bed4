//! Where a reader's bytes are, and the choice of the query code that suits them.

use std::path::Path;

use super::fetch::{Fetched, Fetcher};
use super::memory::InMemory;
use crate::container::source::Source;

/// What an [`Lz78Reader`](crate::Lz78Reader) can keep its compressed bytes in: anything that is
/// `AsRef<[u8]>`, or a [`Cached`](crate::Cached) source.
///
/// Use it as a bound, to take any kind of reader. It can't be implemented outside this crate.
pub trait Storage: Backed {}

impl<B: Backed> Storage for B {}

pub trait Backed {
    fn backing(&self) -> Backing<'_>;
}

impl<B: AsRef<[u8]>> Backed for B {
    #[inline(always)]
    fn backing(&self) -> Backing<'_> {
        Backing::Bytes(self.as_ref())
    }
}

#[derive(Clone, Copy)]
pub enum Backing<'a> {
    Bytes(&'a [u8]),
    Source(&'a dyn Source, &'a Fetcher),
}

/// The committed blocks of an open file, of either kind.
pub enum View<'a> {
    InMemory(InMemory<'a>, Option<&'a Path>),
    Fetched(Fetched<'a>, Option<&'a Path>),
}

/// Runs `$body` on the blocks of a view, and names the file in its error.
///
/// The body becomes a function of the listed arguments. It doesn't depend on the reader's type, so
/// it is compiled once, in this crate.
macro_rules! query {
    ($view:expr, |$blocks:ident $(, $name:ident: $type:ty)*| -> $result:ty $body:block) => {{
        fn run(view: &$crate::read::View<'_> $(, $name: $type)*) -> $crate::Result<$result> {
            let (result, path): ($crate::Result<$result>, _) = match view {
                $crate::read::View::InMemory($blocks, path) => ($body, path),
                $crate::read::View::Fetched($blocks, path) => ($body, path),
            };
            result.map_err(|error| error.in_file(*path))
        }
        run(&$view $(, $name)*)
    }};
}
pub(crate) use query;
