//! JSON of bounded depth and size.

use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::error::Category;

use super::text::{check_nesting, occurrences};
use crate::error::bail;
use crate::{Error, Result, limits};

/// Checks the limits, and gives the format's own `words` their letter case.
pub(crate) fn prepare(text: &str, words: &[&str]) -> Result<String> {
    if occurrences(text.as_bytes(), |byte| matches!(byte, b',' | b'[' | b'{')) > limits::JSON_VALUES {
        bail!("it has more than the limit of {} values", limits::JSON_VALUES);
    }
    check_nesting(text)?;
    let [opened, closed] = [b'{', b'}'].map(|brace| occurrences(text.as_bytes(), |byte| byte == brace));
    if opened > limits::JSON_OBJECTS {
        bail!("it has more than the limit of {} objects", limits::JSON_OBJECTS);
    }
    if opened != closed {
        // It is probably cut short, which a pass that builds nothing finds soonest.
        parse::<IgnoredAny>(text)?;
    }
    let mut respelt = String::with_capacity(text.len());
    for part in text.split_inclusive('"') {
        let bare = part.strip_suffix('"').unwrap_or_default();
        match words.iter().find(|word| bare.eq_ignore_ascii_case(word)) {
            Some(word) => respelt.extend([word, "\""]),
            None => respelt.push_str(part),
        }
    }
    Ok(respelt)
}

pub(crate) fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T> {
    serde_json::from_str(text).map_err(failure)
}

/// For a part of a file, whose own line numbers would mislead.
pub(crate) fn parse_part<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T> {
    parse(text).map_err(|error| Error { line: None, ..error })
}

/// The line on which `part`, a slice of `text`, begins.
pub(crate) fn line_of(part: &str, text: &str) -> Option<usize> {
    let before = text.as_bytes().get(..part.as_ptr().addr().checked_sub(text.as_ptr().addr())?)?;
    Some(1 + occurrences(before, |byte| byte == b'\n'))
}

fn failure(error: serde_json::Error) -> Error {
    let place = format!(" at line {} column {}", error.line(), error.column());
    let detail = error.to_string().replace(&place, "");
    let detail: String = detail.chars().filter(|letter| !letter.is_control()).take(200).collect();
    let cause = match error.classify() {
        Category::Eof => "the JSON is truncated".into(),
        Category::Syntax => format!("it is not valid JSON: {detail}"),
        Category::Data | Category::Io => detail,
    };
    Error { line: Some(error.line()).filter(|line| *line > 0), ..Error::new(cause) }
}
