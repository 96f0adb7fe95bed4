//! Which instructions the steps use, chosen when they first run.

use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// A form of the copy scheme's inner steps. All give the same results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// For any processor.
    Plain = 1,
    /// With AVX2 and BMI2.
    Avx2,
    /// With AVX-512 as far as VBMI.
    Avx512,
}

/// 0 until it is chosen. It only ever holds a form that this processor can run.
static CHOSEN: AtomicU8 = AtomicU8::new(0);

impl Form {
    /// From the slowest to the fastest.
    pub const ALL: [Self; 3] = [Self::Plain, Self::Avx2, Self::Avx512];

    /// What the environment variable `LZR_SIMD` calls it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Plain => "plain",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }

    /// Whether this processor can run it.
    pub fn is_available(self) -> bool {
        match self {
            Self::Plain => true,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => super::avx2::is_available(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => super::avx512::is_available(),
            #[cfg(not(target_arch = "x86_64"))]
            _ => false,
        }
    }

    /// The one in use: the fastest that is available, and no faster than `LZR_SIMD` names.
    #[inline(always)]
    pub fn current() -> Self {
        match CHOSEN.load(Relaxed) {
            3 => Self::Avx512,
            2 => Self::Avx2,
            1 => Self::Plain,
            _ => Self::choose(),
        }
    }

    #[cold]
    fn choose() -> Self {
        let limit = match cfg!(lzr_portable) {
            true => Self::Plain.name().into(),
            false => std::env::var_os("LZR_SIMD").unwrap_or_default(),
        };
        let count = Self::ALL.iter().take_while(|form| limit != form.name()).count() + 1;
        let best = Self::ALL.into_iter().take(count).rfind(|form| form.is_available());
        let form = best.unwrap_or(Self::Plain);
        form.force();
        form
    }

    /// Makes the whole process use it, if it is available. Returns whether it is.
    pub fn force(self) -> bool {
        let is_available = self.is_available();
        if is_available {
            CHOSEN.store(self as u8, Relaxed);
        }
        is_available
    }
}
