//! Numbers and keywords as people type them.

/// The most characters of a user's text that a message repeats.
const MAX_QUOTED: usize = 40;

/// A finite number, with a decimal point or comma and a hyphen or a typographic minus.
pub fn number(text: &str) -> Option<f64> {
    let plain = text
        .trim()
        .replace(',', ".")
        .replace(['\u{2212}', '\u{2013}'], "-");
    plain.parse().ok().filter(|value: &f64| value.is_finite())
}

/// A user's text for a message: short, and with nothing that a terminal would act on.
pub fn quote(text: &str) -> String {
    let shown: String = text.chars().take(MAX_QUOTED).collect();
    let more = if shown.len() < text.len() { "..." } else { "" };
    format!("{shown:?}{more}")
}

/// Says that `word` is no known `what`, and which one was probably meant.
pub fn unknown(what: &str, word: &str, known: &[&str]) -> String {
    let typed: String = word.to_lowercase().chars().take(MAX_QUOTED).collect();
    let likeness = |name: &str| match strsim::normalized_damerau_levenshtein(&typed, name) {
        score if typed.len() > 2 && name.contains(&typed) => score.max(0.6),
        score => score,
    };
    let best = known
        .iter()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let help = match best {
        Some(name) if likeness(name) >= 0.6 => format!("did you mean \"{name}\"?"),
        _ => format!("expected one of: {}", known.join(", ")),
    };
    format!("unknown {what} {}; {help}", quote(word))
}
