//! Reading files as people save them.

mod number;
mod spelling;
pub(crate) mod table;
pub(crate) mod yaml;

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::bail;
use crate::{Error, Result, limits};
pub(crate) use number::{count, lenient, number, unambiguous};
pub(crate) use spelling::{choose, fold};

/// The content of a file, unpacked if it is gzipped, and at most `limit` bytes either way.
pub(crate) fn read(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let unreadable = |error| Error::new(format!("cannot be read: {error}"));
    let read = || {
        let file = File::open(path).map_err(unreadable)?;
        let length = file.metadata().map_err(unreadable)?.len();
        if length > limit {
            return Err(too_large(limit));
        }
        let mut bytes = Vec::with_capacity(length as usize);
        file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?;
        unpacked(bytes, limit)
    };
    read().map_err(|error| error.in_file(path))
}

pub(crate) fn read_text(path: &Path, limit: u64) -> Result<String> {
    Ok(text(&read(path, limit)?).map_err(|error| error.in_file(path))?.into_owned())
}

fn unpacked(mut bytes: Vec<u8>, limit: u64) -> Result<Vec<u8>> {
    if bytes.starts_with(&[0x1f, 0x8b, 8]) {
        let mut plain = Vec::new();
        let result = flate2::bufread::MultiGzDecoder::new(&bytes[..]).take(limit + 1).read_to_end(&mut plain);
        result.map_err(|error| Error::new(format!("the gzip data is truncated or damaged: {error}")))?;
        bytes = plain;
    }
    check_size(&bytes, limit).map(|()| bytes)
}

pub(crate) fn check_size(bytes: &[u8], limit: u64) -> Result<()> {
    if bytes.len() as u64 > limit { Err(too_large(limit)) } else { Ok(()) }
}

pub(crate) fn too_large(limit: u64) -> Error {
    Error::new(format!("it is larger than the limit of {} MiB, unpacked", limit >> 20))
}

/// Decodes UTF-8, UTF-16 or Windows-1252, without a byte-order mark and with `\n` ending each line.
pub(crate) fn text(bytes: &[u8]) -> Result<Cow<'_, str>> {
    let (encoding, mark) = match (Encoding::for_bom(bytes), bytes) {
        (Some(found), _) => found,
        (None, [1..=255, 0, _, 0, ..]) => (UTF_16LE, 0),
        (None, [0, 1..=255, 0, _, ..]) => (UTF_16BE, 0),
        (None, _) if str::from_utf8(bytes).is_ok() => (encoding_rs::UTF_8, 0),
        (None, _) => (WINDOWS_1252, 0),
    };
    let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]) else {
        bail!("the {} text is truncated or damaged", encoding.name());
    };
    if text.contains('\0') {
        bail!("it holds binary data where text is expected");
    }
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text })
}

/// The lines that are not blank, trimmed, with their numbers from 1.
pub(crate) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty())
}

/// The number of words in a trimmed line that is not blank.
pub(crate) fn count_words(line: &str) -> usize {
    let bytes = line.as_bytes();
    1 + bytes
        .iter()
        .zip(&bytes[1..])
        .filter(|(a, b)| a.is_ascii_whitespace() & !b.is_ascii_whitespace())
        .count()
}

/// Splits the first line off a file that has a text header and a binary body.
pub(crate) fn take_line<'a>(bytes: &mut &'a [u8]) -> Option<Cow<'a, str>> {
    let end = bytes.iter().take(1 << 16).position(|&byte| byte == b'\n')?;
    let line = bytes[..end].strip_prefix(b"\xef\xbb\xbf").unwrap_or(&bytes[..end]);
    *bytes = &bytes[end + 1..];
    Some(String::from_utf8_lossy(line.trim_ascii()))
}

/// The file that `name` means in the file `from`. A name typed on Windows may have backslashes.
pub(crate) fn beside(from: &Path, name: &str) -> std::path::PathBuf {
    let folder = from.parent().unwrap_or(Path::new(""));
    let as_typed = folder.join(name);
    let spellings = [name.replace('\\', "/"), format!("{name}.gz")].map(|name| folder.join(name));
    if as_typed.exists() {
        as_typed
    } else {
        spellings.into_iter().find(|path| path.exists()).unwrap_or(as_typed)
    }
}

/// Refuses brackets nested past the limit. Those in quotes or after a `#` do not count.
pub(crate) fn check_nesting(text: &str) -> Result<()> {
    let mut depth = 0usize;
    for (number, line) in lines(text) {
        let (mut bytes, mut before, mut spaced) = (line.bytes(), b',', true);
        while let Some(byte) = bytes.next() {
            match byte {
                b'[' | b'{' | b'(' if depth == limits::NESTING => return Err(too_deep().on_line(number)),
                b'[' | b'{' | b'(' => depth += 1,
                b']' | b'}' | b')' => depth = depth.saturating_sub(1),
                b'#' if spaced => break,
                b'"' | b'\'' if b"[{(,:-".contains(&before) => {
                    while let Some(inner) = bytes.next().filter(|inner| *inner != byte) {
                        if inner == b'\\' && byte == b'"' {
                            bytes.next();
                        }
                    }
                }
                _ => {}
            }
            spaced = byte.is_ascii_whitespace();
            before = if spaced { before } else { byte };
        }
    }
    Ok(())
}

fn too_deep() -> Error {
    Error::new(format!("it is nested deeper than the limit of {} levels", limits::NESTING))
}

/// Reads JSON of bounded depth and size.
pub(crate) fn json<T: serde::de::DeserializeOwned>(text: &str) -> Result<T> {
    check_nesting(text)?;
    if text.bytes().filter(|byte| matches!(byte, b',' | b'[' | b'{')).count() > limits::JSON_VALUES {
        bail!("it has more than the limit of {} values", limits::JSON_VALUES);
    }
    let failure = |error: serde_json::Error| {
        let place = format!(" at line {} column {}", error.line(), error.column());
        let cause = if error.is_eof() {
            "the JSON is truncated".into()
        } else {
            error.to_string().replace(&place, "")
        };
        Error { line: Some(error.line()).filter(|line| *line > 0), ..Error::new(cause) }
    };
    // A pass that builds nothing refuses a damaged file at once.
    serde_json::from_str::<serde::de::IgnoredAny>(text).map_err(failure)?;
    serde_json::from_str(text).map_err(failure)
}
