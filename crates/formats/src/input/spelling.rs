use crate::Result;
use crate::error::{bail, quoted};

/// A word without the differences that do not matter: letter case, and `-` or a space for `_`.
pub(crate) fn fold(word: &str) -> String {
    word.trim().to_lowercase().replace(['-', ' '], "_")
}

/// The known word that `word` is, or an error that suggests the nearest. `kind` is what the words are.
pub(crate) fn choose<'a>(kind: &str, word: &str, known: &[&'a str]) -> Result<&'a str> {
    let folded = fold(word);
    if let Some(found) = known.iter().find(|candidate| **candidate == folded || fold(candidate) == folded) {
        return Ok(found);
    }
    let short: String = folded.chars().take(64).collect();
    let likeness = |candidate: &str| {
        let part = short.len() >= 3 && (candidate.contains(&short) || short.contains(candidate));
        strsim::normalized_damerau_levenshtein(&short, candidate).max(if part { 0.55 } else { 0.0 })
    };
    let nearest = known.iter().rev().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    match nearest.filter(|nearest| likeness(nearest) >= 0.5) {
        Some(nearest) => bail!("unknown {kind} {}; did you mean `{nearest}`?", quoted(word)),
        None => bail!("unknown {kind} {}; expected one of: {}", quoted(word), known.join(", ")),
    }
}
