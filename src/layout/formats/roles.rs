//! The role that a cell of free text names.

use super::columns::is_among;
use crate::layout::Role;

/// The first that is named counts, so a "line array sub" is a subwoofer.
const ROLES: [(Role, &str); 3] = [
    (
        Role::Subwoofer,
        "subwoofer subwoofers sub subs subbass subgrave lfe caisson",
    ),
    (Role::Anchor, "anchor anker ancre"),
    (Role::Array, "array"),
];
/// These also describe a part of a full-range loudspeaker, or a point of the compass...
const BASS: &str = "bass bassbox basses sw tieftöner tieftoener tieftoner tiefton";
/// ...so they do not count beside one of these.
const FULL_RANGE: &str = "top reflex way wege tweeter hochtöner hochtoener mid full fullrange";
/// What follows one of these is not the loudspeaker itself. The "o" is that of "w/o".
const ASIDES: &str = "no not non without o with ohne kein keine nicht mit sans pas avec";
const ARTICLES: &str = "a the de";

/// Without the asides and their subjects, and with numbers split off.
fn words(cell: &str) -> Vec<String> {
    let mut lower = cell.to_lowercase();
    lower.retain(|c| c.is_ascii() || c.is_whitespace());
    // The "No." of "No. 2 Sub" is followed by a number, which is then its subject.
    let all = lower.split(|c: char| !c.is_alphanumeric());
    let mut all = all.filter(|word| !word.is_empty() && !is_among(word, ARTICLES));
    let mut kept = Vec::new();
    while let Some(word) = all.next() {
        if is_among(word, ASIDES) {
            all.next();
        } else {
            kept.extend(word.split(char::is_numeric).map(String::from));
        }
    }
    kept
}

/// As in "Sub 18" or "caisson de basses", but not in "Top (no sub)".
pub fn named(cell: &str) -> Option<Role> {
    let words = words(cell);
    let found = ROLES
        .iter()
        .find(|(_, names)| words.iter().any(|word| is_among(word, names)));
    found.map(|&(role, _)| role)
}

/// For a cell that is known to say what kind of loudspeaker this is, where "Bass" is enough.
pub fn described(cell: &str) -> Option<Role> {
    let has = |names| words(cell).iter().any(|word| is_among(word, names));
    named(cell).or((has(BASS) && !has(FULL_RANGE)).then_some(Role::Subwoofer))
}
