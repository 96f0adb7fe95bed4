//! Peers that compress frames of a fixed length: zstd, BGZF and LZ4.
//!
//! The file is the frames, a dictionary, each frame's start, and three counts. Contexts are
//! reused, and finding a frame takes one lookup.

use std::io::Write;
use std::path::Path;

use zerocopy::little_endian::U32;
use zerocopy::{FromBytes, IntoBytes};

use crate::format::{Bytes, Format, Reader};

#[derive(Clone, Copy, PartialEq)]
pub enum Codec {
    Zstd,
    TrainedZstd,
    Bgzf,
    Lz4,
}

pub struct Framed {
    pub name: &'static str,
    pub codec: Codec,
    pub frame_len: usize,
}

/// A BGZF block is a gzip member whose header has eight more bytes, for the block's size.
const BGZF_EXTRA: usize = 8;

/// Transforms a frame into a buffer, and returns the length.
type Transform = Box<dyn FnMut(&[u8], &mut [u8]) -> usize>;

impl Codec {
    fn compressor(self, dictionary: &[u8]) -> Transform {
        match self {
            Self::Zstd | Self::TrainedZstd => {
                let mut context = zstd::bulk::Compressor::with_dictionary(3, dictionary).unwrap();
                context.include_dictid(false).unwrap();
                Box::new(move |frame, out| context.compress_to_buffer(frame, out).unwrap())
            }
            Self::Bgzf => {
                let mut context =
                    libdeflater::Compressor::new(libdeflater::CompressionLvl::default());
                Box::new(move |frame, out| {
                    BGZF_EXTRA + context.gzip_compress(frame, &mut out[BGZF_EXTRA..]).unwrap()
                })
            }
            Self::Lz4 => Box::new(|frame, out| lz4_flex::block::compress_into(frame, out).unwrap()),
        }
    }

    fn decompressor(self, dictionary: &[u8]) -> Transform {
        match self {
            Self::Zstd | Self::TrainedZstd => {
                let mut context = zstd::bulk::Decompressor::with_dictionary(dictionary).unwrap();
                Box::new(move |frame, out| context.decompress_to_buffer(frame, out).unwrap())
            }
            Self::Bgzf => {
                let mut context = libdeflater::Decompressor::new();
                Box::new(move |frame, out| {
                    context.gzip_decompress(&frame[BGZF_EXTRA..], out).unwrap()
                })
            }
            Self::Lz4 => {
                Box::new(|frame, out| lz4_flex::block::decompress_into(frame, out).unwrap())
            }
        }
    }
}

impl Format for Framed {
    fn name(&self) -> &'static str {
        self.name
    }

    fn pack(&self, data: &[u8], out: &mut dyn Write) {
        let mut dictionary = Vec::new();
        if self.codec == Codec::TrainedZstd {
            // The zstd tool's default size, from about a hundred times as much sample. A small
            // input gets a small dictionary, since that counts towards its size.
            let samples: Vec<_> =
                data.chunks(self.frame_len).step_by(1 + data.len() / (11 << 20)).collect();
            dictionary = zstd::dict::from_samples(&samples, 112_640.min(data.len() / 50)).unwrap();
        }
        let mut compress = self.codec.compressor(&dictionary);
        let mut buf = vec![0; 2 * self.frame_len];
        let mut index = vec![0u32];
        for frame in data.chunks(self.frame_len) {
            let len = compress(frame, &mut buf);
            out.write_all(&buf[..len]).unwrap();
            index.push(index[index.len() - 1] + len as u32);
        }
        index.extend([index.len(), dictionary.len(), data.len()].map(|count| count as u32));
        out.write_all(&dictionary).unwrap();
        out.write_all(index.as_bytes()).unwrap();
    }

    fn open(&self, path: &Path, preload: bool) -> Box<dyn Reader> {
        let bytes = Bytes::open(path, preload);
        let (rest, counts) = <[U32; 3]>::read_from_suffix(bytes.as_ref()).unwrap();
        let [entries, dictionary_len, len] = counts.map(|count| count.get() as usize);
        let index = rest.len() - 4 * entries;
        let decompress = self.codec.decompressor(&rest[index - dictionary_len..index]);
        Box::new(Frames { bytes, index, len, decompress, buf: vec![0; self.frame_len] })
    }
}

struct Frames {
    bytes: Bytes,
    /// Where the frames' starts begin in `bytes`.
    index: usize,
    len: usize,
    decompress: Transform,
    buf: Vec<u8>,
}

impl Frames {
    fn frame(&mut self, number: usize) -> &[u8] {
        let bytes = self.bytes.as_ref();
        let ([start, end], _) =
            <[U32; 2]>::read_from_prefix(&bytes[self.index + 4 * number..]).unwrap();
        let len =
            (self.decompress)(&bytes[start.get() as usize..end.get() as usize], &mut self.buf);
        &self.buf[..len]
    }
}

impl Reader for Frames {
    fn read(&mut self, mut offset: usize, mut buf: &mut [u8]) {
        let frame_len = self.buf.len();
        while !buf.is_empty() {
            offset += buf.write(&self.frame(offset / frame_len)[offset % frame_len..]).unwrap();
        }
    }

    fn unpack(&mut self, out: &mut dyn Write) {
        for number in 0..self.len.div_ceil(self.buf.len()) {
            out.write_all(self.frame(number)).unwrap();
        }
    }

    fn frame_len(&self) -> usize {
        self.buf.len()
    }
}
