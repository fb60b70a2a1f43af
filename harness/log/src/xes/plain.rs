//! Reads the few forms of tag of which nearly every log consists, several times as fast as a parser of all XML.

/// `<name>` or `<name key="…" value="…">`, with no prefix, reference or control character.
#[derive(Clone, Copy)]
pub(super) struct PlainTag<'a> {
    pub(super) name: &'a str,
    pub(super) key_and_value: Option<(&'a str, &'a str)>,
}

/// Tells `take` of each element's start, and with `None` of its end. It gives up at anything but plain tags and white
/// space, or when `take` does.
pub(super) fn read<'a>(
    mut text: &'a str,
    mut take: impl FnMut(Option<PlainTag<'a>>) -> Option<()>,
) -> Option<()> {
    let mut open = Vec::new();
    while let Some(start) = text
        .bytes()
        .position(|it| !matches!(it, b' ' | b'\t' | b'\n'))
    {
        text = text[start..].strip_prefix('<')?;
        if let Some(rest) = text.strip_prefix('/') {
            text = rest.strip_prefix(open.pop()?)?.strip_prefix('>')?;
            take(None)?;
            continue;
        }
        let length = text.bytes().position(|it| !it.is_ascii_lowercase());
        let (name, mut key_and_value);
        ((name, text), key_and_value) = (text.split_at(length.filter(|it| *it > 0)?), None);
        if let Some(rest) = text.strip_prefix(" key=\"") {
            let (key, rest) = up_to_quote(rest)?;
            let (value, rest) = up_to_quote(rest.strip_prefix(" value=\"")?)?;
            (key_and_value, text) = (Some((key, value)), rest.strip_prefix(' ').unwrap_or(rest));
        }
        take(Some(PlainTag {
            name,
            key_and_value,
        }))?;
        if let Some(rest) = text.strip_prefix("/>") {
            text = rest;
            take(None)?;
        } else {
            text = text.strip_prefix('>')?;
            open.push(name);
        }
    }
    Some(())
}

/// What stands before the next quote and after it, if the first needs no normalising.
#[inline]
fn up_to_quote(text: &str) -> Option<(&str, &str)> {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    // The high bit of the first byte that is less, and perhaps of later ones.
    let less =
        |word: u64, than: u8| word.wrapping_sub(ONES * u64::from(than)) & !word & (ONES << 7);
    let equal = |word: u64, to: u8| less(word ^ (ONES * u64::from(to)), 1);
    let (words, _) = text.as_bytes().as_chunks::<8>();
    let length = words.iter().enumerate().find_map(|(number, word)| {
        let word = u64::from_le_bytes(*word);
        let stops = less(word, b' ') | equal(word, b'"') | equal(word, b'&');
        (stops != 0).then(|| 8 * number + stops.trailing_zeros() as usize / 8)
    })?;
    let (before, rest) = text.split_at(length);
    Some((before, rest.strip_prefix('"')?))
}
