//! Which family of codewords each scheme uses. No other file above them names one.

/// Evaluates `$body` with the type `$family` standing for the family of `$scheme`.
macro_rules! with_family {
    ($scheme:expr, $family:ident => $body:expr) => {
        match $scheme {
            $crate::Scheme::Randomized | $crate::Scheme::Deterministic => {
                type $family = $crate::lz78::Lz78;
                $body
            }
        }
    };
}
pub(crate) use with_family;

pub use crate::lz78::{deterministic_header, randomized_header};
