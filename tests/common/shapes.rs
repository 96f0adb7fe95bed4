//! Seeded inputs of a given length, named for the trie they make.

use rand::{Rng, RngExt};

use super::rng;

pub type Shape = fn(usize) -> Vec<u8>;

pub const ALL: [(&str, Shape); 6] = [
    ("path", path),
    ("complete", complete),
    ("comb", comb),
    ("random", random),
    ("periodic", periodic),
    ("text", text),
];

fn joined(len: usize, phrases: impl Iterator<Item = impl AsRef<[u8]>>) -> Vec<u8> {
    let mut data = Vec::with_capacity(len);
    for phrase in phrases {
        if data.len() >= len {
            break;
        }
        data.extend_from_slice(phrase.as_ref());
    }
    data.truncate(len);
    data
}

/// Ever longer prefixes of one string. Unlike zeros, a byte from the wrong depth shows.
pub fn path(len: usize) -> Vec<u8> {
    let spine = random(1 << 14);
    joined(len, (1..).map(|depth| &spine[..depth]))
}

/// The binary strings of `len` digits, in order.
pub fn level(len: usize) -> impl Iterator<Item = Vec<u8>> {
    (0..1u64 << len)
        .map(move |value| (0..len).rev().map(|bit| b'0' + (value >> bit & 1) as u8).collect())
}

/// All binary strings, shortest first.
pub fn complete(len: usize) -> Vec<u8> {
    joined(len, (1..).flat_map(level))
}

/// A path with a leaf on every node.
pub fn comb(len: usize) -> Vec<u8> {
    let spine = random(1 << 14);
    joined(
        len,
        (1..).flat_map(|depth| {
            [spine[..depth].to_vec(), [&spine[..depth], &[!spine[depth]]].concat()]
        }),
    )
}

pub fn random(len: usize) -> Vec<u8> {
    let mut data = vec![0; len];
    rng(1).fill_bytes(&mut data);
    data
}

pub fn periodic(len: usize) -> Vec<u8> {
    joined(len, std::iter::repeat(b"tick tock\nt"))
}

/// Lines of made-up words, a few of them far more common than the rest.
pub fn text(len: usize) -> Vec<u8> {
    let mut rng = rng(2);
    let mut word = || {
        (0..rng.random_range(1..9))
            .map(|_| b"eeettaaooinnsshrdlucmwfgyp"[rng.random_range(0..26)])
            .collect()
    };
    let words: Vec<Vec<u8>> = (0..2000).map(|_| word()).collect();
    let next = || {
        let common = 1usize << rng.random_range(1..11);
        [&words[rng.random_range(0..common)][..], if rng.random_ratio(1, 9) { b"\n" } else { b" " }]
    };
    joined(len, std::iter::repeat_with(next).flatten())
}

/// A web server's log.
pub fn log(len: usize) -> Vec<u8> {
    let (mut rng, mut time) = (rng(3), 0);
    let next = || {
        time += rng.random_range(0..400);
        let page = ["/", "/login", "/api/v1/items", "/static/app.js"][rng.random_range(0..4)];
        let (host, size) = (rng.random_range(1..40), rng.random_range(90..9000));
        format!(
            "{}.{:03} INFO client-{host} \"GET {page} HTTP/1.1\" 200 {size}\n",
            time / 1000,
            time % 1000
        )
        .into_bytes()
    };
    joined(len, std::iter::repeat_with(next))
}

/// Text, long runs and noise in turns, so that long and short pairs share blocks.
pub fn mixed(len: usize) -> Vec<u8> {
    let (mut rng, text, noise) = (rng(4), text(1 << 16), random(1 << 16));
    let next = || {
        let (from, len) = (rng.random_range(0..60_000), rng.random_range(1..2000));
        match rng.random_range(0..4) {
            0 => text[from..from + len].to_vec(),
            1 => noise[from..from + len / 10].to_vec(),
            _ => b"-=\n".repeat(3 * len),
        }
    };
    joined(len, std::iter::repeat_with(next))
}

/// A Fibonacci string, in which every part copies the two before it.
pub fn fibonacci(len: usize) -> Vec<u8> {
    let (mut data, mut earlier) = (b"x\n".to_vec(), 1);
    while data.len() < len {
        let now = data.len();
        data.extend_from_within(..earlier);
        earlier = now;
    }
    data.truncate(len);
    data
}

/// One line again and again, where each differs from the last in one more byte.
pub fn drifting(len: usize) -> Vec<u8> {
    let (mut rng, mut line) = (rng(5), text(400));
    let next = || {
        line[rng.random_range(0..400)] = rng.random_range(b'a'..=b'z');
        line.clone()
    };
    joined(len, std::iter::repeat_with(next))
}

/// Runs of every length in each alphabet that the copy scheme packs.
pub fn alphabets(len: usize) -> Vec<u8> {
    let all: [&[u8]; 6] = [
        b"ACGT",
        b"acgt",
        b"0123456789 ,-./:",
        b"0123456789abcdef",
        b"0123456789ABCDEF",
        b"\0\x7f\x80\xffz",
    ];
    let mut rng = rng(6);
    let next = || {
        let letters = all[rng.random_range(0..all.len())];
        (0..rng.random_range(0..40))
            .map(|_| letters[rng.random_range(0..letters.len())])
            .chain([b'\n'])
            .collect::<Vec<_>>()
    };
    joined(len, std::iter::repeat_with(next))
}
