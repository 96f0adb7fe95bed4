//! How well some times keep their order.

use crate::time::{Nanos, SECOND};

/// A step back by no more than this is the ordinary disorder of a log.
pub const JITTER: Nanos = 90 * SECOND;

/// The share of the steps between `times` that go back by more than a log's jitter.
pub fn share_of_setbacks(times: impl Iterator<Item = Nanos> + Clone) -> f64 {
    let steps = times.clone().zip(times.skip(1));
    let setbacks = steps.clone().filter(|(last, next)| last - next > JITTER).count();
    setbacks as f64 / steps.count().max(1) as f64
}
