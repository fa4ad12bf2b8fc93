//! From a line of a script to commands, and from a command's words to its options.

use std::str::FromStr;

use super::console::{Done, failure};

/// The commands of a line, which `;` separates and `#` ends. Quotes keep a word together.
pub(super) fn commands(line: &str) -> Done<Vec<Vec<String>>> {
    let (mut commands, mut words, mut word, mut quote) =
        (Vec::new(), Vec::new(), None::<String>, None);
    for character in line.chars() {
        match (quote, character) {
            (Some(opening), _) if opening == character => quote = None,
            (None, '"' | '\'') => (quote, _) = (Some(character), word.get_or_insert_default()),
            (None, '#') => break,
            (None, ';') => {
                words.extend(word.take());
                commands.push(std::mem::take(&mut words));
            }
            (None, _) if character.is_whitespace() => words.extend(word.take()),
            _ => word.get_or_insert_default().push(character),
        }
    }
    if let Some(quote) = quote {
        return failure(format!("the quote {quote} is never closed in: {line}"));
    }
    words.extend(word);
    Ok(commands.into_iter().chain([words]).filter(|words| !words.is_empty()).collect())
}

#[derive(Default)]
pub(super) struct Arguments {
    /// Each letter with its value, which is empty if it takes none.
    options: Vec<(char, String)>,
    pub operands: Vec<String>,
}

impl Arguments {
    /// `letters` are the options as for `getopt`, with a colon after each that takes a value.
    pub fn parse(words: &[String], letters: &str) -> Result<Self, String> {
        let (mut words, mut options) = (words.iter().peekable(), Vec::new());
        while let Some(word) = words.next_if(|word| word.len() > 1 && word.starts_with('-')) {
            if word == "--" {
                break;
            }
            let mut rest = word[1..].chars();
            while let Some(letter) = rest.next() {
                if letter == ':' || letter != 'h' && !letters.contains(letter) {
                    return Err(format!("kripkit does not support the option -{letter} here"));
                }
                let value = match rest.as_str() {
                    _ if !letters.contains(&format!("{letter}:")) => String::new(),
                    "" => {
                        words.next().ok_or(format!("the option -{letter} needs a value"))?.clone()
                    }
                    _ => rest.by_ref().collect(),
                };
                options.push((letter, value));
            }
        }
        Ok(Self { options, operands: words.cloned().collect() })
    }

    pub fn value(&self, letter: char) -> Option<&str> {
        self.options.iter().rfind(|option| option.0 == letter).map(|option| &*option.1)
    }

    pub fn has(&self, letter: char) -> bool {
        self.value(letter).is_some()
    }

    pub fn number<T: FromStr>(&self, letter: char) -> Done<Option<T>> {
        self.value(letter).map(number).transpose()
    }

    /// Which of some options that exclude each other is given, if any is.
    pub fn one_of(&self, letters: &str) -> Done<Option<char>> {
        let mut given = letters.chars().filter(|&letter| self.has(letter));
        match (given.next(), given.next()) {
            (Some(first), Some(second)) => {
                failure(format!("-{first} and -{second} cannot be used together"))
            }
            (first, _) => Ok(first),
        }
    }
}

pub(super) fn number<T: FromStr>(text: &str) -> Done<T> {
    text.parse().or_else(|_| failure(format!("Error: \"{text}\" is not a valid number here")))
}
