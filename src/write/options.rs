//! The writer's options.

use crate::container::header::{EPSILON_ONE, Header, RATE_ONE, Scheme};
use crate::error::{Error, Result};
use crate::schemes::{deterministic_header, randomized_header};

const DEFAULT_EPSILON: u32 = EPSILON_ONE / 4;

/// Options for an [`Lz78Writer`](crate::Lz78Writer).
///
/// The same input, options and flush points always give the same file, on any platform and with
/// any number of threads.
///
/// ```
/// use std::io::Write;
///
/// let mut writer = lzr::WriteOptions::new().epsilon(0.5).seed(7).writer(Vec::new())?;
/// writer.write_all(b"abracadabra")?;
/// let packed = writer.finish()?;
/// assert_eq!(lzr::Lz78Reader::from_bytes(packed)?.summary()?.epsilon, Some(0.5));
/// # Ok::<(), lzr::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct WriteOptions {
    scheme: Option<Scheme>,
    epsilon: Option<f64>,
    special_rate: Option<f64>,
    seed: Option<u64>,
    pub(crate) no_store: bool,
    pub(crate) threads: usize,
    pub(crate) force: bool,
}

impl WriteOptions {
    /// The defaults: the randomized scheme, ε = 0.25, seed 0, one thread.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the scheme. The deterministic one takes no ε, special rate or seed, and never
    /// stores.
    pub fn scheme(self, scheme: Scheme) -> Self {
        Self { scheme: Some(scheme), ..self }
    }

    /// Sets ε, from 0.01 to 1, rounded to six decimals. A larger ε gives faster reads and a
    /// larger file: a position codeword comes every 40/ε words.
    pub fn epsilon(self, epsilon: f64) -> Self {
        Self { epsilon: Some(epsilon), ..self }
    }

    /// Sets the probability, from 0 to 1, that a codeword is special, in place of ε/40.
    pub fn special_rate(self, rate: f64) -> Self {
        Self { special_rate: Some(rate), ..self }
    }

    /// Seeds the generator that picks the special codewords.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// Whether a segment that LZ78 would expand is stored as it is. On by default.
    pub fn store(self, store: bool) -> Self {
        Self { no_store: !store, ..self }
    }

    /// Packs on this many threads, or for 0 on one per core. Each takes 32 MiB of input at a time and at
    /// most 160 MiB of memory. Where that or a thread can't be had, it uses fewer.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: crate::sys::threads(threads), ..self }
    }

    /// Lets [`append`](Self::append) continue a file whose end is damaged and not merely cut
    /// short. What follows the last valid checksum is then dropped. Off by default.
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// The header of a new file.
    pub(crate) fn header(&self) -> Result<Header> {
        let (epsilon, rate) = self.fixed_point()?;
        if self.scheme != Some(Scheme::Deterministic) {
            let epsilon = epsilon.unwrap_or(DEFAULT_EPSILON);
            Ok(randomized_header(epsilon, rate, self.seed.unwrap_or(0)))
        } else if epsilon.is_none() && rate.is_none() && self.seed.is_none() {
            Ok(deterministic_header())
        } else {
            Err(Error::bad_options(
                "the deterministic scheme takes no epsilon, special rate or seed",
            ))
        }
    }

    /// Refuses any option that was set and differs from the header of the file to append to.
    pub(crate) fn agree_with(&self, file: &Header) -> Result<()> {
        let (epsilon, rate) = self.fixed_point()?;
        let theirs = if self.scheme.is_some_and(|scheme| scheme != file.scheme)
            || file.scheme == Scheme::Deterministic && (epsilon.is_some() || self.seed.is_some())
        {
            format!("the {} scheme", file.scheme)
        } else if epsilon.is_some_and(|epsilon| epsilon != file.epsilon) {
            format!("epsilon {}", f64::from(file.epsilon) / f64::from(EPSILON_ONE))
        } else if rate.is_some_and(|rate| rate != file.special_rate) {
            format!("special rate {}", f64::from(file.special_rate) / f64::from(RATE_ONE))
        } else if self.seed.is_some_and(|seed| seed != file.seed) {
            format!("seed {}", file.seed)
        } else {
            return Ok(());
        };
        Err(Error::bad_options(format!("the file has {theirs}, which an append can't change")))
    }

    /// ε and the special rate, validated, in the header's units.
    fn fixed_point(&self) -> Result<(Option<u32>, Option<u32>)> {
        let scale = |name: &str, value: Option<f64>, min: f64, one: u32| match value {
            Some(value) if !(min..=1.0).contains(&value) => {
                Err(Error::bad_options(format!("{name} must be from {min} to 1, not {value}")))
            }
            _ => Ok(value.map(|value| (value * f64::from(one)).round() as u32)),
        };
        Ok((
            scale("epsilon", self.epsilon, 0.01, EPSILON_ONE)?,
            scale("the special rate", self.special_rate, 0.0, RATE_ONE)?,
        ))
    }
}
