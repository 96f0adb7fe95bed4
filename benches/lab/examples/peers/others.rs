//! The contenders that have an API of their own: lzr, zeekstd, OnPair and the plain file.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::Path;

use onpair::{
    Column, CompactDictionary, Dictionary, DictionaryView, OwnedDictionaryStorage, WideDictionary,
};
use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::format::{Bytes, Format, LZR, LZR_UNCHECKED, LineIndex, Reader};

/// Always a mapped file, through the public API.
pub struct Lzr {
    pub checksums: bool,
    pub threads: usize,
}

impl Format for Lzr {
    fn name(&self) -> &'static str {
        if self.checksums { LZR } else { LZR_UNCHECKED }
    }

    fn pack(&self, data: &[u8], out: &mut dyn Write) {
        let mut writer = lzr::WriteOptions::new().threads(self.threads).writer(out).unwrap();
        writer.write_all(data).unwrap();
        writer.finish().unwrap();
    }

    fn open(&self, path: &Path, _: bool) -> Box<dyn Reader> {
        Box::new(
            lzr::ReadOptions::new()
                .checksums(self.checksums)
                .threads(self.threads)
                .open(path)
                .unwrap(),
        )
    }
}

impl Reader for lzr::Lz78File {
    fn read(&mut self, offset: usize, buf: &mut [u8]) {
        self.read_at(offset as u64, buf).unwrap();
    }

    fn unpack(&mut self, out: &mut dyn Write) {
        self.copy_range(.., out).unwrap();
    }

    fn get(&mut self, offset: usize) -> u8 {
        lzr::Lz78File::get(self, offset as u64).unwrap()
    }

    fn get_many(&mut self, offsets: &[u64], out: &mut [u8]) {
        lzr::Lz78File::get_many(self, offsets, out).unwrap();
    }

    fn line(&mut self, number: u64, _: &LineIndex) -> Vec<u8> {
        lzr::Lz78File::line(self, number).unwrap()
    }
}

/// With its defaults: level 3 and frames of 2 MiB.
pub struct Zeekstd;

impl Format for Zeekstd {
    fn name(&self) -> &'static str {
        "zeekstd"
    }

    fn pack(&self, data: &[u8], out: &mut dyn Write) {
        let mut encoder = zeekstd::Encoder::new(out).unwrap();
        encoder.write_all(data).unwrap();
        encoder.finish().unwrap();
    }

    fn open(&self, path: &Path, preload: bool) -> Box<dyn Reader> {
        if preload {
            Box::new(zeekstd::Decoder::new(io::Cursor::new(std::fs::read(path).unwrap())).unwrap())
        } else {
            Box::new(zeekstd::Decoder::new(File::open(path).unwrap()).unwrap())
        }
    }
}

impl<S: zeekstd::Seekable> Reader for zeekstd::Decoder<'static, S> {
    fn read(&mut self, offset: usize, buf: &mut [u8]) {
        self.seek(io::SeekFrom::Start(offset as u64)).unwrap();
        self.read_exact(buf).unwrap();
    }

    fn unpack(&mut self, out: &mut dyn Write) {
        self.reset();
        io::copy(&mut io::BufReader::with_capacity(128 << 10, self), out).unwrap();
    }
}

/// With 16-bit codes. It reads by row, so the input is cut into rows of a fixed length.
pub struct OnPair;

const ROW: usize = 256;

impl Format for OnPair {
    fn name(&self) -> &'static str {
        "OnPair"
    }

    fn pack(&self, data: &[u8], out: &mut dyn Write) {
        let rows: Vec<u32> =
            (0..data.len()).step_by(ROW).chain([data.len()]).map(|at| at as u32).collect();
        let config = onpair::Config {
            max_dict_bits: 16.try_into().unwrap(),
            seed: Some(0),
            ..onpair::DEFAULT_CONFIG
        };
        let Column { dict, codes, row_offsets } = Column::compress(data, &rows, config).unwrap();
        for part in
            [dict.bytes(), dict.offsets().as_bytes(), codes.as_bytes(), row_offsets.as_bytes()]
        {
            out.write_all(part.len().as_bytes()).unwrap();
            out.write_all(part).unwrap();
        }
    }

    /// It has no file format and works in memory, so opening loads everything.
    fn open(&self, path: &Path, _: bool) -> Box<dyn Reader> {
        fn part<T: FromBytes + IntoBytes + Immutable>(mut file: &File) -> Vec<T> {
            let len = usize::read_from_io(file).unwrap();
            let mut items: Vec<T> =
                std::iter::repeat_with(T::new_zeroed).take(len / size_of::<T>()).collect();
            file.read_exact(items.as_mut_bytes()).unwrap();
            items
        }
        let file = File::open(path).unwrap();
        let dict = CompactDictionary::validate_safety(OwnedDictionaryStorage::new(
            part(&file),
            part(&file),
        ))
        .unwrap();
        let wide = dict.to_wide();
        Box::new(Rows {
            column: Column { dict, codes: part(&file), row_offsets: part(&file) },
            wide,
            buf: Vec::new(),
        })
    }
}

struct Rows {
    column: Column<u32>,
    wide: WideDictionary,
    buf: Vec<u8>,
}

impl Rows {
    fn decode(&mut self, rows: std::ops::Range<usize>) -> &[u8] {
        let offsets = &self.column.row_offsets;
        let codes = &self.column.codes
            [offsets[rows.start] as usize..offsets[rows.end.min(offsets.len() - 1)] as usize];
        self.buf.clear();
        self.buf.reserve(rows.len() * ROW + onpair::DECODE_PADDING);
        // SAFETY: the codes are OnPair's own, for rows of at most `ROW` bytes, and the buffer has
        // room for those and the padding. `decode_into` returns how many bytes it wrote.
        unsafe {
            let len =
                onpair::decode_into(codes, self.wide.as_view(), self.buf.spare_capacity_mut());
            self.buf.set_len(len);
        }
        &self.buf
    }
}

impl Reader for Rows {
    fn read(&mut self, offset: usize, buf: &mut [u8]) {
        buf.copy_from_slice(
            &self.decode(offset / ROW..(offset + buf.len()).div_ceil(ROW))[offset % ROW..]
                [..buf.len()],
        );
    }

    fn unpack(&mut self, out: &mut dyn Write) {
        for row in (0..self.column.row_offsets.len() - 1).step_by(256) {
            out.write_all(self.decode(row..row + 256)).unwrap();
        }
    }

    fn get(&mut self, offset: usize) -> u8 {
        let (dict, mut left) = (self.wide.as_view(), offset % ROW);
        for &code in self.column.view().row_codes(offset / ROW) {
            match left.checked_sub(dict.token_len(code)) {
                Some(rest) => left = rest,
                None => return dict.token(code)[left],
            }
        }
        unreachable!("the offset lies in its row")
    }
}

/// Output that is discarded would never be read at all.
fn copy_through_buffer(data: &[u8], out: &mut dyn Write) {
    let mut buf = vec![0; 1 << 16];
    for piece in data.chunks(buf.len()) {
        buf[..piece.len()].copy_from_slice(piece);
        out.write_all(&buf[..piece.len()]).unwrap();
    }
}

/// The limit.
pub struct Plain;

impl Format for Plain {
    fn name(&self) -> &'static str {
        "uncompressed"
    }

    fn pack(&self, data: &[u8], out: &mut dyn Write) {
        copy_through_buffer(data, out);
    }

    fn open(&self, path: &Path, preload: bool) -> Box<dyn Reader> {
        Box::new(Bytes::open(path, preload))
    }
}

impl Reader for Bytes {
    fn read(&mut self, offset: usize, buf: &mut [u8]) {
        buf.copy_from_slice(&self.as_ref()[offset..][..buf.len()]);
    }

    fn unpack(&mut self, out: &mut dyn Write) {
        copy_through_buffer(self.as_ref(), out);
    }

    fn get(&mut self, offset: usize) -> u8 {
        self.as_ref()[offset]
    }
}
