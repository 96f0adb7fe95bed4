//! lzr, through the public API.

use std::io::Write;
use std::path::Path;
use std::sync::LazyLock;

use lzr::{Form, Lz78Reader, ReadOptions, Storage, WriteOptions};

use crate::format::{Format, LineIndex, Reader};

#[derive(Clone, Copy)]
pub struct Lzr {
    pub name: &'static str,
    /// Without one it is the paper's scheme.
    pub level: Option<u32>,
    pub is_mapped: bool,
    pub threads: usize,
    /// Without one it is the process's own.
    pub form: Option<Form>,
}

/// The form that the library chose, before any was forced.
pub static OWN_FORM: LazyLock<Form> = LazyLock::new(Form::current);

impl Lzr {
    pub fn options(&self) -> WriteOptions {
        self.level.into_iter().fold(WriteOptions::new().threads(self.threads), WriteOptions::level)
    }
}

impl Format for Lzr {
    fn name(&self) -> &'static str {
        self.name
    }

    /// A form that the processor lacks gives way to its own.
    fn take_turn(&self) {
        OWN_FORM.force();
        self.form.map(Form::force);
    }

    fn pack(&self, data: &[u8], out: &mut dyn Write) {
        let mut writer = self.options().writer(out).unwrap();
        writer.write_all(data).unwrap();
        writer.finish().unwrap();
    }

    fn open(&self, path: &Path, _: bool) -> Box<dyn Reader> {
        let options = ReadOptions::new().threads(self.threads);
        if self.is_mapped {
            Box::new(options.open(path).unwrap())
        } else {
            Box::new(options.open_unmapped(path).unwrap())
        }
    }
}

impl<B: Storage> Reader for Lz78Reader<B> {
    fn read(&mut self, offset: usize, buf: &mut [u8]) {
        self.read_at(offset as u64, buf).unwrap();
    }

    fn unpack(&mut self, out: &mut dyn Write) {
        self.copy_range(.., out).unwrap();
    }

    fn get(&mut self, offset: usize) -> u8 {
        Lz78Reader::get(self, offset as u64).unwrap()
    }

    fn get_many(&mut self, offsets: &[u64], out: &mut [u8]) {
        Lz78Reader::get_many(self, offsets, out).unwrap();
    }

    fn line(&mut self, number: u64, _: &LineIndex) -> Vec<u8> {
        Lz78Reader::line(self, number).unwrap()
    }

    fn line_many(&mut self, numbers: &[u64], _: &LineIndex) -> Vec<Vec<u8>> {
        Lz78Reader::line_many(self, numbers).unwrap()
    }
}
