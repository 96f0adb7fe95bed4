//! The writer's options.

use crate::container::header::{EPSILON_ONE, Header, RATE_ONE, Scheme};
use crate::error::{Error, Result};
use crate::schemes::{deterministic_header, randomized_header};

const DEFAULT_EPSILON: u32 = EPSILON_ONE / 4;
const DEFAULT_LEVEL: u32 = 6;

/// Options for an [`Lz78Writer`](crate::Lz78Writer).
///
/// In one release, the same input, options and flush points always give the same file, on any
/// platform and with any number of threads.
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
    level: Option<u32>,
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
    /// stores. The copy scheme takes no special rate, and means [level](Self::level) 6 unless
    /// another is set.
    pub fn scheme(self, scheme: Scheme) -> Self {
        Self { scheme: Some(scheme), ..self }
    }

    /// Chooses the [copy scheme](Scheme::Copy), and how hard the writer looks for copies: from 1,
    /// the fastest, to 9, the smallest. Readers needn't know it, and an append may use another.
    ///
    /// ```
    /// use std::io::Write;
    ///
    /// let mut writer = lzr::WriteOptions::new().level(6).writer(Vec::new())?;
    /// writer.write_all(&b"GET /index.html 200\n".repeat(1000))?;
    /// assert!(writer.finish()?.len() < 200);
    /// # Ok::<(), lzr::Error>(())
    /// ```
    pub fn level(self, level: u32) -> Self {
        Self { level: Some(level), ..self }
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

    /// Seeds the generator that picks the special codewords, or the matches that become text.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// Whether a segment that coding would expand is stored as it is. On by default.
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
        let has_coins = epsilon.is_some() || rate.is_some() || self.seed.is_some();
        let (epsilon, seed) = (epsilon.unwrap_or(DEFAULT_EPSILON), self.seed.unwrap_or(0));
        let implied = if self.level.is_some() { Scheme::Copy } else { Scheme::Randomized };
        let fault = match (self.scheme.unwrap_or(implied), self.level) {
            (_, Some(level @ (0 | 10..))) => format!("the level must be from 1 to 9, not {level}"),
            (Scheme::Copy, _) if rate.is_some() => "the copy scheme takes no special rate".into(),
            (Scheme::Copy, _) => return Ok(Header::new(Scheme::Copy, epsilon, seed)),
            (scheme, Some(_)) => {
                format!("a level selects the copy scheme, and can't go with the {scheme} one")
            }
            (Scheme::Randomized, None) => return Ok(randomized_header(epsilon, rate, seed)),
            (Scheme::Deterministic, None) if has_coins => {
                "the deterministic scheme takes no epsilon, special rate or seed".into()
            }
            (Scheme::Deterministic, None) => return Ok(deterministic_header()),
        };
        Err(Error::bad_options(fault))
    }

    pub(crate) fn effort(&self) -> u32 {
        self.level.unwrap_or(DEFAULT_LEVEL)
    }

    /// Refuses any option that was set and differs from the header of the file to append to.
    pub(crate) fn agree_with(&self, file: &Header) -> Result<()> {
        let (epsilon, rate) = self.fixed_point()?;
        if self.level.is_some() && file.scheme != Scheme::Copy {
            return Err(Error::bad_options(format!(
                "a level needs the copy scheme, but the file has the {} scheme, which an append can't change; append without a level, or start a new file",
                file.scheme
            )));
        }
        let theirs = if self.scheme.is_some_and(|scheme| scheme != file.scheme)
            || file.scheme == Scheme::Deterministic && (epsilon.is_some() || self.seed.is_some())
            || file.scheme == Scheme::Copy && rate.is_some()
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
