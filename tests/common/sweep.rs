//! A long sweep is two tests that share its cases. `cargo test` runs the one with a sample, and
//! `cargo test -- --ignored` the one with the rest.

#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Sample,
    Rest,
}

impl Part {
    /// Whether this part has the case of that number, if the sample is one in `every`. Choose an
    /// `every` that shares no factor with a cycle in the cases.
    pub fn has(self, case: usize, every: usize) -> bool {
        case.is_multiple_of(every) == (self == Self::Sample)
    }
}
