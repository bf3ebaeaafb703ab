use crate::Result;
use crate::error::{bail, quoted};

/// Any number, with a decimal point or comma. NaN and infinity are left to the caller.
pub(crate) fn lenient(word: &str) -> Option<f64> {
    let word = word.trim();
    word.parse().ok().or_else(|| word.replacen(',', ".", 1).replacen('\u{2212}', "-", 1).parse().ok())
}

/// Whether `mark` could be a thousands separator here, as in `1,500`.
pub(super) fn may_group_thousands(word: &str, mark: char) -> bool {
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    word.trim().trim_start_matches(['-', '+']).split_once(mark).is_some_and(|(head, tail)| {
        (1..=3).contains(&head.len())
            && !head.starts_with('0')
            && tail.len() == 3
            && digits(head)
            && digits(tail)
    })
}

pub(super) fn ambiguous(word: &str) -> crate::Error {
    let (decimal, whole) = (word.replace(',', "."), word.replace([',', '.'], ""));
    crate::Error::new(format!("{} is ambiguous: it could be {decimal} or {whole}", quoted(word)))
}

/// A finite number.
pub(crate) fn number(word: &str) -> Result<f64> {
    match lenient(word) {
        Some(value) if value.is_finite() => Ok(value),
        Some(_) => bail!("{} is not a finite number", quoted(word)),
        None => bail!("{} is not a number", quoted(word)),
    }
}

/// A finite number that stands alone, with no others to show what a comma in it means.
pub(crate) fn unambiguous(word: &str) -> Result<f64> {
    if may_group_thousands(word, ',') { Err(ambiguous(word)) } else { number(word) }
}

/// A whole number from 0, which may be written `5.0`.
pub(crate) fn count(word: &str) -> Result<u64> {
    let is_whole = |value: &f64| value.fract() == 0.0 && (0.0..9e15).contains(value);
    match word.parse().ok().or_else(|| unambiguous(word).ok().filter(is_whole).map(|value| value as u64)) {
        Some(count) => Ok(count),
        None => bail!("{} is not a whole number from 0", quoted(word)),
    }
}
