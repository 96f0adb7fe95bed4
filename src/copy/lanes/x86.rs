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

/// Makes a type the proof for the `Form` of its name, and gives it the steps of its module.
macro_rules! form {
    ($form:ident) => {
        #[derive(Clone, Copy)]
        pub struct $form(());

        impl $form {
            #[inline(always)]
            pub fn if_current() -> Option<Self> {
                (Form::current() == Form::$form).then_some(Self(()))
            }
        }

        impl Lanes for $form {
            #[inline(always)]
            fn enable<T>(self, work: impl FnOnce() -> T) -> T {
                call!(self, enable(work))
            }

            #[inline(always)]
            fn totals(self, words: &[Word; 2 * WINDOW]) -> [usize; 2] {
                call!(self, totals(words))
            }

            #[inline(always)]
            fn find(
                self,
                words: &[Word],
                first: usize,
                at: usize,
            ) -> Result<(usize, usize), usize> {
                call!(self, find(words, first, at))
            }

            #[inline(always)]
            fn expand(self, window: &Window, task: &Task, queues: &mut Queues<'_>) -> Expanded {
                call!(self, expand(window, task, queues))
            }

            #[inline(always)]
            fn hop(
                self,
                copies: &[Entry; LANES],
                windows: &[Window; LANES],
                count: usize,
                queues: &mut Queues<'_>,
            ) -> Hopped {
                call!(self, hop(copies, windows, count, queues))
            }

            #[inline(always)]
            fn unfold(
                self,
                window: &Window,
                node: Node,
                start: u32,
                out: &mut Unfolded<'_>,
            ) -> Option<u32> {
                call!(self, unfold(window, node, start, out))
            }

            #[inline(always)]
            fn spell(self, codeword: Codeword, out: &mut [u8; ROOM]) {
                *out = transmute!(call!(self, spell(codeword)));
            }

            #[inline(always)]
            fn spell_all(self, symbols: &[Entry], count: usize, is_in_order: bool, out: &mut [u8]) {
                call!(self, spell_all(symbols, count, is_in_order, out));
            }

            #[inline(always)]
            fn matched(
                self,
                source: &[u8; STRIDE],
                prices: &[u8; STRIDE],
                bytes: &[u8; STRIDE],
                most: usize,
            ) -> (usize, usize) {
                call!(self, matched(source, prices, bytes, most))
            }
        }
    };
}
pub(super) use form;
