//! Which family of codewords each scheme uses. No other file above them names one.

/// Evaluates `$body` with the type `$family` standing for the family of `$scheme`.
macro_rules! with_family {
    ($scheme:expr, $family:ident => $body:expr) => {
        match $scheme {
            $crate::Scheme::Randomized | $crate::Scheme::Deterministic => {
                type $family = $crate::lz78::Lz78;
                $body
            }
            $crate::Scheme::Copy => {
                type $family = $crate::copy::Copies;
                $body
            }
        }
    };
}
pub(crate) use with_family;

/// A scheme of each family, with the one that is surest to know its own words first.
pub const ONE_OF_EACH_FAMILY: [crate::Scheme; 2] = [crate::Scheme::Randomized, crate::Scheme::Copy];

pub use crate::lz78::{deterministic_header, randomized_header};
