//! Operators that look like names: words such as `always`, and runs of letters such as `GF`.

use super::cursor::is_reserved;

const LETTERS: [&str; 9] = ["A", "E", "X", "F", "G", "Y", "Z", "O", "H"];

/// A longer run is not searched for a name at its end, which takes time for each letter.
const MOST_GLUED: usize = 64;

/// Each word with its sign.
const PREFIX_WORDS: [(&str, &str); 8] = [
    ("not", "!"),
    ("always", "G"),
    ("globally", "G"),
    ("eventually", "F"),
    ("finally", "F"),
    ("next", "X"),
    ("once", "O"),
    ("historically", "H"),
];

const INFIX_WORDS: [(&str, &str); 12] = [
    ("and", "&"),
    ("or", "|"),
    ("xor", "xor"),
    ("implies", "->"),
    ("iff", "<->"),
    ("equivalent", "<->"),
    ("until", "U"),
    ("stronguntil", "U"),
    ("weakuntil", "W"),
    ("release", "V"),
    ("releases", "V"),
    ("since", "S"),
];

fn sign(words: &[(&str, &'static str)], word: &str) -> Option<&'static str> {
    words.iter().find(|entry| entry.0.eq_ignore_ascii_case(word)).map(|entry| entry.1)
}

pub(super) fn prefix_sign(word: &str) -> Option<&'static str> {
    sign(&PREFIX_WORDS, word)
}

pub(super) fn infix_sign(word: &str) -> Option<&'static str> {
    sign(&INFIX_WORDS, word)
}

/// Whether a word has a meaning of its own in formulas outside SMV files.
pub(crate) fn is_operator_word(word: &str) -> bool {
    is_reserved(word)
        || prefix_sign(word).or(infix_sign(word)).is_some()
        || ["true", "false"].iter().any(|constant| word.eq_ignore_ascii_case(constant))
}

pub(super) fn starts_name(text: &str) -> bool {
    text.starts_with(|first: char| first == '_' || first.is_alphabetic())
}

pub(super) fn operator_letter(letter: char) -> Option<&'static str> {
    LETTERS.into_iter().find(|known| known.starts_with(letter))
}

/// The lengths of the beginnings of `text` that are whole operators, shortest first: 1 and 3 for
/// `GAFp`, since `A` needs the letter after it.
pub(super) fn operator_prefixes(text: &str) -> impl Iterator<Item = usize> {
    let letters = text.chars().take(MOST_GLUED).map_while(operator_letter);
    (1..).zip(letters).filter(|(_, letter)| !matches!(*letter, "A" | "E")).map(|entry| entry.0)
}

/// Whether a word is nothing but the letters of prefix operators, as `GF` and `AGEF` are.
pub(super) fn is_operator_run(word: &str) -> bool {
    !word.is_empty() && word.chars().all(|letter| operator_letter(letter).is_some())
}

/// The ways to take a name apart into operators and an atom, such as `GF` and `p`.
pub(crate) fn unglued(name: &str) -> impl Iterator<Item = (&str, &str)> {
    operator_prefixes(name).map(|count| name.split_at(count)).filter(|(_, atom)| starts_name(atom))
}
