//! The formats to offer for a stamp such as `05/06/2026 10:00`, whose day and month could be swapped.

use super::format::Format;
use super::spelling::Stamp;

/// Both formats of `text`, which was read as `stamp`, as part of a message; if they would read it.
pub fn suggest(text: &[u8], stamp: &Stamp) -> Option<String> {
    let day_first = format_of(str::from_utf8(text).ok()?)?;
    let read = Format::new(&day_first).ok()?.parse(text)?;
    let month_first = day_first.replace("%d", "\0").replace("%m", "%d").replace('\0', "%m");
    let zone = if read.offset == stamp.offset { "" } else { ", its zone with --log-tz" };
    (read.time == stamp.time).then(|| format!(", as '{day_first}' or '{month_first}'{zone}"))
}

/// `text` with a field in the place of each number, and the day first.
fn format_of(text: &str) -> Option<String> {
    let class = |byte: &u8| (byte.is_ascii_digit(), byte.is_ascii_alphabetic());
    let runs = text.as_bytes().chunk_by(|a, b| class(a) == class(b));
    let runs: Vec<_> = runs.filter_map(|run| str::from_utf8(run).ok()).collect();
    let is_number = |run: &str| run.starts_with(|it: char| it.is_ascii_digit());
    let is_half = |run: &str| ["AM", "PM", "am", "pm"].contains(&run);
    let day = runs.windows(5).position(|date| {
        is_number(date[0]) && date[1] == date[3] && date[1] != ":" && date[4].len() == 4
    })?;
    let hour = if runs.iter().any(|run| is_half(run)) { "%I" } else { "%H" };
    let mut fields = [hour, "%M", "%S", "%f"].into_iter();
    let (mut format, mut runs) = (String::new(), runs.into_iter().enumerate().peekable());
    while let Some((index, run)) = runs.next() {
        let is_date = (day..day + 5).contains(&index);
        // A dash is a sign only after a time that has colons.
        let is_signed = !is_date && format.contains(":%M") && index + 1 != day;
        if let Some(before) = run.strip_suffix(['+', '-']).filter(|_| is_signed) {
            runs.next();
            let has_colon = runs.next_if(|(_, run)| *run == ":").and_then(|_| runs.next());
            format = format + before + has_colon.map_or("%z", |_| "%:z");
            continue;
        }
        format += match run {
            _ if is_number(run) && is_date => ["%d", "%m", "%Y"][(index - day) / 2],
            _ if is_number(run) => fields.next()?,
            _ if is_half(run) => "%p",
            _ if index == 0 => ["%a", "%A"][usize::from(run.len() > 3)],
            _ => run,
        };
    }
    Some(format.replace(".%f", "%.f"))
}
