//! The LZF compression of `binary_compressed` point clouds.

/// The `length` bytes that `packed` holds, or `None` if it holds anything else.
pub(super) fn unpack(packed: &[u8], length: usize) -> Option<Vec<u8>> {
    // Adding up the runs first means that a false length reserves no memory.
    let mut total = 0;
    for_each_run(packed, |run| {
        total += match run {
            Run::Literal(bytes) => bytes.len(),
            Run::Repeat { back, length } => (back <= total).then_some(length)?,
        };
        Some(())
    })?;
    let mut plain = Vec::with_capacity((total == length).then_some(length)?);
    for_each_run(packed, |run| {
        match run {
            Run::Literal(bytes) => plain.extend_from_slice(bytes),
            Run::Repeat { back, length } => {
                let (from, end) = (plain.len() - back, plain.len() + length);
                // A run may overlap what it writes; each pass then doubles the pattern.
                while plain.len() < end {
                    plain.extend_from_within(from..plain.len().min(from + end - plain.len()));
                }
            }
        }
        Some(())
    })?;
    Some(plain)
}

enum Run<'a> {
    Literal(&'a [u8]),
    Repeat { back: usize, length: usize },
}

fn for_each_run(mut packed: &[u8], mut visit: impl FnMut(Run<'_>) -> Option<()>) -> Option<()> {
    while let Some(&control) = packed.split_off_first() {
        let (high, low) = (usize::from(control >> 5), usize::from(control & 31));
        if high == 0 {
            visit(Run::Literal(packed.split_off(..low + 1)?))?;
        } else {
            let mut next = || packed.split_off_first().map(|&byte| usize::from(byte));
            let length = 2 + high + if high == 7 { next()? } else { 0 };
            visit(Run::Repeat { back: (low << 8 | next()?) + 1, length })?;
        }
    }
    Some(())
}
