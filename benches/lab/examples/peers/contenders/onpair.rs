//! OnPair, a dictionary of short strings.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use onpair::{
    Column, CompactDictionary, Dictionary, DictionaryView, OwnedDictionaryStorage, WideDictionary,
};
use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::format::{Format, Reader};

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
