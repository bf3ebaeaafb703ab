use serde::de::{DeserializeOwned, IgnoredAny};

use super::text::{check_nesting, occurrences};
use crate::error::bail;
use crate::{Error, Result, limits};

/// Reads JSON of bounded depth and size, in which the format's own `words` may have any letter case.
pub(crate) fn json<T: DeserializeOwned>(text: &str, words: &[&str]) -> Result<T> {
    if occurrences(text.as_bytes(), |byte| matches!(byte, b',' | b'[' | b'{')) > limits::JSON_VALUES {
        bail!("it has more than the limit of {} values", limits::JSON_VALUES);
    }
    check_nesting(text)?;
    if occurrences(text.as_bytes(), |byte| byte == b'{') > limits::JSON_OBJECTS {
        bail!("it has more than the limit of {} objects", limits::JSON_OBJECTS);
    }
    // A pass that builds nothing refuses a damaged file at once.
    serde_json::from_str::<IgnoredAny>(text).map_err(failure)?;
    let mut respelt = String::with_capacity(text.len());
    for part in text.split_inclusive('"') {
        match words
            .iter()
            .find(|word| part.strip_suffix('"').is_some_and(|part| part.eq_ignore_ascii_case(word)))
        {
            Some(word) => respelt.extend([word, "\""]),
            None => respelt.push_str(part),
        }
    }
    serde_json::from_str(&respelt).map_err(failure)
}

fn failure(error: serde_json::Error) -> Error {
    let place = format!(" at line {} column {}", error.line(), error.column());
    let cause = match error.is_eof() {
        true => "the JSON is truncated".into(),
        false => error
            .to_string()
            .replace(&place, "")
            .chars()
            .filter(|letter| !letter.is_control())
            .take(200)
            .collect::<String>(),
    };
    Error { line: Some(error.line()).filter(|line| *line > 0), ..Error::new(cause) }
}
