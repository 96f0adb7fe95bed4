//! `lzr._core`: the library's readers and writer, for the Python package in `../package` to build
//! on. `_core.pyi` there documents each method.
//!
//! Every call into the library is made without the GIL, through [`call::detached`].

mod call;
mod cursor;
mod decoder;
mod exit;
mod foreign;
mod output;
mod reader;
mod selection;
mod source;
mod turn;
mod writer;

// `turn.rs` counts on the GIL to keep a fork out of its bookkeeping.
#[pyo3::pymodule(gil_used = true)]
mod _core {
    #[pymodule_export]
    use super::{
        cursor::Cursor, decoder::Decoder, reader::Reader, selection::Selection, source::Source,
        writer::Writer,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
