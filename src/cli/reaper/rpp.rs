//! The syntax of a Reaper project: lines of words in nested blocks.

use std::fmt::Display;

const QUOTES: [char; 3] = ['"', '\'', '`'];

#[derive(Default)]
pub struct Rpp {
    pub text: String,
    depth: usize,
}

impl Rpp {
    pub fn line(&mut self, line: impl Display) {
        self.text += &format!("{:1$}{line}\n", "", 2 * self.depth);
    }

    pub fn block<T>(&mut self, head: impl Display, body: impl FnOnce(&mut Self) -> T) -> T {
        self.line(format_args!("<{head}"));
        self.depth += 1;
        let outcome = body(self);
        self.depth -= 1;
        self.line(">");
        outcome
    }
}

fn breaks_line(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}' | '\u{2029}')
}

/// `text` as one word, if the format can hold it. It has three kinds of quote, and no escapes.
pub fn exact(text: &str) -> Option<String> {
    if text.contains(breaks_line) {
        return None;
    }
    let can_be_bare = !text.starts_with(QUOTES) && !text.contains(char::is_whitespace);
    match QUOTES.into_iter().find(|&quote| !text.contains(quote)) {
        Some(quote) => Some(format!("{quote}{text}{quote}")),
        None => can_be_bare.then(|| text.into()),
    }
}

/// A name as one word. A line break becomes a space, and a backtick an apostrophe if it has to.
pub fn name(text: &str) -> String {
    let text = text.replace(breaks_line, " ");
    exact(&text).unwrap_or_else(|| format!("`{}`", text.replace('`', "'")))
}
