//! One line of G-code as words and comments, and back.

use super::state::Turned;
use crate::Result;
use crate::error::within_limit;
use crate::io::{malformed, unsupported};

/// Grbl takes this many characters of a line, spaces and comments aside.
const MOST_CHARACTERS: u64 = 79;
/// Senders that count characters need a whole line to fit Grbl's buffer of 128 bytes.
const LONGEST_LINE: usize = 120;
/// Grbl reads eight digits of a number.
const LARGEST_NUMBER: f64 = 99_999_999.0;
/// These act on Grbl at once, even inside a comment, as do all bytes beyond ASCII.
const REAL_TIME: &str = "?!~";

pub(super) struct Word {
    pub letter: char,
    pub value: f64,
    /// As it was typed, in capitals and without spaces.
    pub text: String,
}

pub(super) struct Line {
    /// Whether it starts with `/`, for block delete.
    pub is_optional: bool,
    pub words: Vec<Word>,
    comments: Vec<String>,
}

impl Word {
    /// The number of a G or M code in tenths: 382 for `G38.2`.
    pub fn code(&self) -> Option<u32> {
        let tenths = 10.0 * self.value;
        (tenths >= 0.0 && (tenths - tenths.round()).abs() < 1e-6).then_some(tenths.round() as u32)
    }

    /// Whether the moves that are written anew take its place.
    fn is_replaced_by(&self, turned: &Turned) -> bool {
        let is_motion = self.letter == 'G' && matches!(self.code(), Some(0 | 10 | 20 | 30 | 382..=385));
        !turned.moves.is_empty() && (is_motion || turned.letters.contains(self.letter))
    }

    /// Whether it cancels polar coordinates, a scale or a rotation. Grbl has none of those, and would reject the line.
    fn is_left_out(&self) -> bool {
        self.letter == 'G' && matches!(self.code(), Some(150 | 500 | 690))
    }

    /// Whether it pauses or ends the program, which happens after the line's move.
    fn is_stop(&self) -> bool {
        self.letter == 'M' && matches!(self.code(), Some(0 | 10 | 20 | 300))
    }
}

impl Line {
    /// Only ahead of all other code can an O word be the program's number. It then becomes a comment.
    pub fn parse(text: &str, is_ahead_of_code: bool) -> Result<Self> {
        let (mut code, mut comments, mut rest) = (String::new(), Vec::new(), text);
        while !rest.is_empty() {
            let (words, comment) = rest.split_at(rest.find(['(', ';']).unwrap_or(rest.len()));
            code.extend(words.chars().filter(|c| !c.is_whitespace()).map(|c| c.to_ascii_uppercase()));
            let length = if comment.starts_with('(') { bracketed(comment)? } else { comment.len() };
            comments.extend((length > 0).then(|| harmless(comment[..length].trim_end())));
            rest = &comment[length..];
        }
        let is_number = |digits: &str| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
        if is_ahead_of_code && code.strip_prefix('O').is_some_and(is_number) {
            comments.insert(0, format!("({})", std::mem::take(&mut code)));
        }
        let words = words(code.strip_prefix('/').unwrap_or(&code))?;
        Ok(Self { is_optional: code.starts_with('/'), words, comments })
    }

    /// The line with the turned moves in place of its own, one on each line of text; or as it is, if there are none.
    pub fn written(&self, turned: &Turned) -> Result<String> {
        let kept = |wanted: fn(&Word) -> bool| {
            let kept = self
                .words
                .iter()
                .filter(move |word| wanted(word) && !word.is_replaced_by(turned) && !word.is_left_out());
            kept.map(|word| word.text.as_str())
        };
        let mut rows: Vec<Vec<&str>> = turned.moves.iter().map(|words| vec![words.as_str()]).collect();
        if let Some(first) = rows.first_mut() {
            first.splice(..0, kept(|word| "NG".contains(word.letter)));
            first.extend(kept(|word| !"NG".contains(word.letter) && !word.is_stop()));
        }
        match rows.last_mut() {
            Some(last) => last.extend(kept(Word::is_stop)),
            None => rows.push(kept(|_| true).collect()),
        }
        let (slash, mut comments) = (if self.is_optional { "/" } else { "" }, self.comments.join(" "));
        let mut text = String::new();
        for row in rows {
            let row = row.join(" ");
            let count = slash.len() + row.bytes().filter(|&byte| byte != b' ').count();
            within_limit("characters in a line for Grbl", count as u64, MOST_CHARACTERS)?;
            let between =
                match (row.is_empty() || comments.is_empty(), row.len() + comments.len() < LONGEST_LINE) {
                    (true, _) => String::new(),
                    (false, true) => " ".into(),
                    (false, false) => format!("\n{slash}"),
                };
            text.extend([slash, &row, &between, &std::mem::take(&mut comments), "\n"]);
        }
        Ok(text)
    }
}

/// The length of the comment that `text` opens, with any brackets within it.
///
/// Grbl ends it at the first `)`, and rejects the line at a later one. Where Grbl would meet none, it would run
/// what other controllers take as a comment, so that is refused.
fn bracketed(text: &str) -> Result<usize> {
    let first_end = 1 + text.find(')').ok_or_else(|| malformed!("a comment has no `)`"))?;
    if text[first_end..].trim().is_empty() {
        return Ok(first_end);
    }
    let mut depth = 0;
    for (at, mark) in text.match_indices(['(', ')', ';']) {
        match mark {
            "(" => depth += 1,
            ")" if depth == 1 => return Ok(at + 1),
            ")" => depth -= 1,
            _ if at >= first_end => break,
            _ => {}
        }
    }
    Err(malformed!("a comment holds another `(`, and controllers differ on where it ends"))
}

fn harmless(comment: &str) -> String {
    let is_within = |at: usize| comment.starts_with('(') && at > 0 && at + 1 < comment.len();
    let plain = |(at, c): (usize, char)| match c {
        '(' if is_within(at) => '[',
        ')' if is_within(at) => ']',
        '\t' => ' ',
        ' '..='~' if !REAL_TIME.contains(c) => c,
        _ => '_',
    };
    comment.char_indices().map(plain).collect()
}

fn words(mut code: &str) -> Result<Vec<Word>> {
    if code.starts_with('O') {
        return Err(unsupported!(
            "this O word belongs to a subroutine or a second program, which cannot be followed"
        ));
    }
    if code.contains(['#', '[', ']']) {
        return Err(unsupported!(
            "parameters and expressions cannot be turned; post the program with plain numbers",
        ));
    }
    if code.starts_with('$') {
        return Err(unsupported!(
            "a `$` command can move the machine or change its settings; send it by itself"
        ));
    }
    if let Some(stray) = code.chars().find(|&c| !c.is_ascii_alphanumeric() && !"+-.".contains(c)) {
        return Err(malformed!("`{}` has no place in a line of G-code", stray.escape_debug()));
    }
    let mut words = Vec::new();
    while let Some(letter) = code.chars().next() {
        let text;
        (text, code) = code.split_at(code[1..].find(char::is_alphabetic).map_or(code.len(), |at| at + 1));
        let value = text[1..]
            .parse::<f64>()
            .ok()
            .filter(|value| letter.is_alphabetic() && value.abs() <= LARGEST_NUMBER);
        let malformed = || malformed!("`{text:.24}` is not a letter and a number of up to eight digits");
        words.push(Word { letter, value: value.ok_or_else(malformed)?, text: text.to_owned() });
        within_limit("words in a line", words.len() as u64, MOST_CHARACTERS / 2)?;
    }
    Ok(words)
}
