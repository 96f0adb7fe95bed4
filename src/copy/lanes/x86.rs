//! What the forms for x86-64 share.

/// Defines `is_available`, which tests for some instructions, and `enabled!`, which defines
/// functions that may use them. A macro can't write a dollar sign, so it is handed one.
macro_rules! using {
    ($dollar:tt [$($feature:tt),*]) => {
        pub fn is_available() -> bool {
            $(is_x86_feature_detected!($feature))&&*
        }

        macro_rules! enabled {
            ($dollar($dollar function:item)*) => {
                $dollar(
                    #[inline]
                    $(#[target_feature(enable = $feature)])*
                    $dollar function
                )*
            };
        }
    };
}
pub(super) use using;

/// A table of sixteen values of `$type`, for the tags `$step` apart.
macro_rules! table {
    ($type:ty, $step:expr, |$tag:ident, $kind:ident| $value:expr) => {
        const {
            let (mut table, mut index) = ([0 as $type; 16], 0);
            while index < 16 {
                let $tag = index as u8 * $step;
                let $kind = $crate::copy::format::word::kind($tag);
                table[index] = $value as $type;
                index += 1;
            }
            table
        }
    };
}
pub(super) use table;

/// Calls a function that `using!` has defined, given the proof that it can run.
macro_rules! call {
    ($proof:expr, $function:ident($($argument:expr),*)) => {{
        let Self(()) = $proof;
        // SAFETY: the processor has the instructions, which is all that the function asks.
        unsafe { $function($($argument),*) }
    }};
}
pub(super) use call;
