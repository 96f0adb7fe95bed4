//! What a character is, by the locale.

#[derive(Clone, Copy, PartialEq)]
pub enum Charset {
    Bytes,
    Utf8,
}

/// A character of a pattern, or a byte that is none.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Symbol {
    Char(char),
    Byte(u8),
}

impl Charset {
    pub fn of_locale() -> Self {
        let mut names = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().filter_map(std::env::var_os);
        let name = names.find(|name| !name.is_empty()).unwrap_or_default();
        let name = name.to_string_lossy().to_ascii_lowercase().replace('-', "");
        if name.contains("utf8") { Self::Utf8 } else { Self::Bytes }
    }

    pub fn symbols(self, text: &[u8]) -> Vec<Symbol> {
        let of_byte = |&byte: &u8| {
            if byte.is_ascii() { Symbol::Char(byte.into()) } else { Symbol::Byte(byte) }
        };
        if self == Self::Bytes {
            return text.iter().map(of_byte).collect();
        }
        text.utf8_chunks()
            .flat_map(|run| {
                run.valid().chars().map(Symbol::Char).chain(run.invalid().iter().map(of_byte))
            })
            .collect()
    }
}

impl Symbol {
    pub fn ascii(self) -> Option<char> {
        match self {
            Self::Char(char) if char.is_ascii() => Some(char),
            _ => None,
        }
    }

    /// A pattern for this symbol alone, in the syntax of the regex crates.
    pub fn escaped(self, charset: Charset) -> String {
        match self {
            Self::Char(char) if char.is_ascii_alphanumeric() || !char.is_ascii() => char.into(),
            Self::Char(char) => format!(r"\x{:02X}", u32::from(char)),
            Self::Byte(byte) if charset == Charset::Utf8 => format!(r"(?-u:\x{byte:02X})"),
            Self::Byte(byte) => format!(r"\x{byte:02X}"),
        }
    }
}
