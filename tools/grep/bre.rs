//! POSIX basic regular expressions, as GNU grep reads them. They are respelled as extended ones.

/// The extended expression that means the same as `pattern`, or what is wrong with it.
pub fn to_extended(pattern: &[u8]) -> Result<Vec<u8>, String> {
    let (mut rest, mut out, mut depth) = (pattern, Vec::new(), 0usize);
    // Whether a branch starts here, and whether there is anything to repeat.
    let (mut is_start, mut has_atom) = (true, false);
    while let Some(&byte) = rest.split_off_first() {
        let (was_start, had_atom) = (is_start, has_atom);
        (is_start, has_atom) = (false, true);
        match byte {
            b'\\' => match rest.split_off_first().copied() {
                Some(operator @ (b'(' | b'|')) => {
                    depth += usize::from(operator == b'(');
                    (is_start, has_atom) = (true, false);
                    out.push(operator);
                }
                Some(b')') => {
                    depth = depth.checked_sub(1).ok_or(r"a \) has no \(")?;
                    out.push(b')');
                }
                Some(operator @ (b'+' | b'?')) if had_atom => out.push(operator),
                Some(b'{') if had_atom => out.extend(interval(&mut rest)?),
                other => out.extend([b'\\'].into_iter().chain(other)),
            },
            b'[' => {
                out.push(byte);
                out.extend(rest.split_off(..bracket_len(rest)).unwrap_or_default());
            }
            b'^' if was_start => {
                has_atom = false;
                out.push(byte);
            }
            b'$' if matches!(rest, [] | [b'\\', b')' | b'|', ..]) => out.push(byte),
            b'*' if had_atom => out.push(byte),
            b'^' | b'$' | b'*' | b'(' | b')' | b'|' | b'+' | b'?' | b'{' => {
                out.extend([b'\\', byte])
            }
            _ => out.push(byte),
        }
    }
    if depth == 0 { Ok(out) } else { Err(r"a \( is not closed".into()) }
}

/// Takes the rest of an interval, after its `\{`.
fn interval(rest: &mut &[u8]) -> Result<Vec<u8>, &'static str> {
    let len = rest.iter().take_while(|&&byte| byte.is_ascii_digit() || byte == b',').count();
    let (inside, after) = rest.split_at(len);
    *rest = after
        .strip_prefix(br"\}")
        .ok_or(r"an interval must be \{N\}, \{N,\}, \{,M\} or \{N,M\}")?;
    Ok([b"{", inside, b"}"].concat())
}

/// The length of the rest of a bracket expression, after its `[`. If it is not closed, all.
fn bracket_len(rest: &[u8]) -> usize {
    let first = usize::from(rest.starts_with(b"^"));
    let mut at = first;
    loop {
        match rest[at..] {
            [] => return at,
            [b']', ..] if at > first => return at + 1,
            [b'[', kind @ (b':' | b'.' | b'='), ref after @ ..] => {
                let end = after.windows(2).position(|pair| pair == [kind, b']']);
                at = end.map_or(rest.len(), |end| at + end + 4);
            }
            _ => at += 1,
        }
    }
}

/// The first operator of a basic expression in `pattern` that is a plain character in an extended
/// one. `\|` comes before the others, which are often meant as plain.
pub fn operator_in(pattern: &[u8]) -> Option<char> {
    let (mut rest, mut found) = (pattern, None);
    while let Some(&byte) = rest.split_off_first() {
        match (byte, rest) {
            (b'[', _) => rest = &rest[bracket_len(rest)..],
            (b'\\', [b'|', ..]) => return Some('|'),
            (b'\\', [escaped, after @ ..]) => {
                let is_operator = b"(+?".contains(escaped)
                    || *escaped == b'{' && interval(&mut &after[..]).is_ok();
                found = found.or(is_operator.then_some(char::from(*escaped)));
                rest = after;
            }
            _ => {}
        }
    }
    found
}
