//! The names of months and weekdays.

use super::scan::Scan;

/// The month of a word that could be one, and is not known. No date has it.
pub const UNKNOWN: i16 = 0;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// Takes a word that could be a month, and returns its number.
pub fn month(scan: &mut Scan<'_>) -> Option<i16> {
    let rest = &scan.text[scan.at..];
    let letters =
        rest.iter().take(13).take_while(|byte| byte.is_ascii_alphabetic() || **byte > 127);
    let word = Some(&rest[..letters.count()]).filter(|word| (3..13).contains(&word.len()))?;
    scan.at += word.len();
    Some(number(word, &MONTHS).unwrap_or_else(|| foreign(word)))
}

pub fn weekday(scan: &mut Scan<'_>) -> Option<i16> {
    number(scan.word(), &WEEKDAYS)
}

/// The number, from 1, of the name that `word` is, whole or as three letters or more.
fn number(word: &[u8], names: &[&str]) -> Option<i16> {
    let is_it = |name: &&str| {
        name.as_bytes().get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word))
    };
    Some(names.iter().position(is_it).filter(|_| word.len() >= 3)? as i16 + 1)
}

/// The abbreviations that differ from English in German, French, Spanish, Portuguese, Italian,
/// Dutch and the Scandinavian languages. A program that prints `%b` in its locale gives these.
fn foreign(word: &[u8]) -> i16 {
    let mut lower = [0; 5];
    let Some(lower) = lower.get_mut(..word.len()) else { return UNKNOWN };
    lower.copy_from_slice(word);
    lower.make_ascii_lowercase();
    match str::from_utf8(lower).unwrap_or_default() {
        "janv" | "ene" | "gen" => 1,
        "févr" | "fev" => 2,
        "mär" | "märz" | "mrz" | "mars" | "mrt" => 3,
        "avr" | "avril" | "abr" => 4,
        "mai" | "mag" | "mei" | "maj" => 5,
        "juni" | "juin" | "giu" => 6,
        "juli" | "juil" | "lug" => 7,
        "août" | "ago" => 8,
        "set" => 9,
        "okt" | "out" | "ott" => 10,
        "dez" | "déc" | "dic" | "des" => 12,
        _ => UNKNOWN,
    }
}
