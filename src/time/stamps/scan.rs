//! A position in some text, and the small steps that the parsers are made of.

#[derive(Clone, Copy)]
pub struct Scan<'a> {
    pub text: &'a [u8],
    pub at: usize,
}

impl<'a> Scan<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self { text, at: 0 }
    }

    /// The byte so far ahead, or 0 past the end.
    #[inline]
    pub fn peek(&self, ahead: usize) -> u8 {
        self.text.get(self.at + ahead).copied().unwrap_or(0)
    }

    #[inline]
    pub fn eat(&mut self, byte: u8) -> bool {
        let is_next = self.peek(0) == byte;
        self.at += usize::from(is_next);
        is_next
    }

    #[inline]
    pub fn eat_text(&mut self, text: &str) -> bool {
        let is_next = self.text[self.at..].starts_with(text.as_bytes());
        self.at += if is_next { text.len() } else { 0 };
        is_next
    }

    #[inline]
    pub fn expect(&mut self, byte: u8) -> Option<()> {
        self.eat(byte).then_some(())
    }

    #[inline]
    pub fn one_of(&mut self, set: &[u8]) -> Option<u8> {
        let next = self.peek(0);
        set.iter().any(|&byte| self.eat(byte)).then_some(next)
    }

    /// Passes at most `most` bytes of `set`, and returns how many.
    #[inline]
    pub fn skip(&mut self, set: &[u8], most: usize) -> usize {
        (0..most).take_while(|_| self.one_of(set).is_some()).count()
    }

    /// Passes a terminal's code for a colour.
    #[inline]
    pub fn colour(&mut self) -> bool {
        let is_next = self.eat_text("\x1b[");
        if is_next {
            self.skip(b"0123456789;", 32);
            self.eat(b'm');
        }
        is_next
    }

    /// Passes the backslash that JSON may put before a slash.
    #[inline]
    pub fn unescaped(&mut self) -> &mut Self {
        self.at += usize::from(self.peek(0) == b'\\' && self.peek(1) == b'/');
        self
    }

    /// How many digits come next.
    #[inline]
    pub fn digits(&self) -> usize {
        self.text[self.at..].iter().take_while(|byte| byte.is_ascii_digit()).count()
    }

    /// Whether an hour and its colon come next.
    #[inline]
    pub fn is_clock(&self) -> bool {
        matches!(self.digits(), len @ (1 | 2) if self.peek(len) == b':')
    }

    /// Takes `len` bytes that are known to be digits, at most 19.
    #[inline]
    pub fn take(&mut self, len: usize) -> u64 {
        let digits = &self.text[self.at..self.at + len];
        self.at += len;
        digits.iter().fold(0, |sum, digit| sum * 10 + u64::from(digit - b'0'))
    }

    /// Takes a whole number of `least` to `most` digits, which is at most 4.
    #[inline]
    pub fn number(&mut self, least: usize, most: usize) -> Option<i16> {
        let len = self.digits();
        (least..=most).contains(&len).then(|| self.take(len) as i16)
    }

    /// Takes the digits of a fraction of a second: its nanoseconds, and those of its last digit.
    #[inline]
    pub fn fraction(&mut self) -> (u64, u64) {
        const UNITS: [u64; 10] =
            [1_000_000_000, 100_000_000, 10_000_000, 1_000_000, 100_000, 10_000, 1000, 100, 10, 1];
        let len = self.digits();
        let kept = len.min(9);
        let value = self.take(kept) * UNITS[kept];
        self.at += len - kept;
        (value, UNITS[kept])
    }

    /// Takes the letters that come next.
    pub fn word(&mut self) -> &'a [u8] {
        let rest = &self.text[self.at..];
        let len = rest.iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
        self.at += len;
        &rest[..len]
    }

    /// Moves on only if `step` succeeds.
    #[inline]
    pub fn attempt<T>(&mut self, step: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = *self;
        step(&mut ahead).inspect(|_| *self = ahead)
    }
}
