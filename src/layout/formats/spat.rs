//! The text of Spat5 and Panoramix: OSC messages, whose azimuth is positive to the right.

use glam::DVec3;

use super::{Part, direction};
use crate::text::{self, Fault, Place, quote};

struct Message {
    place: Place,
    /// In lower case.
    address: String,
    arguments: Vec<String>,
}

pub fn is_one(text: &str) -> bool {
    let is_ours = |line: &str| {
        line.starts_with('/') && !line.starts_with("//") && line.to_lowercase().contains("/speaker")
    };
    text.lines().map(str::trim_start).any(is_ours)
}

pub fn read(text: &str, part: &mut Part) -> Result<(), Fault> {
    let messages = messages(text);
    let (list, owner) = list_of_positions(&messages)?;
    let values = list.numbers()?;
    let (triples, []) = values.as_chunks() else {
        return Err(list.fault(&format!(
            "has {} numbers, and needs three for each loudspeaker",
            values.len()
        )));
    };
    for &[a, b, c] in triples {
        let position = match list.address.ends_with("xyz") {
            true => DVec3::new(a, b, c),
            false if c < 0.0 => return Err(list.fault("has a negative distance")),
            false => c * direction(-a, b),
        };
        part.add(list.place, None, position, None)?;
    }
    let has_unit_radius = |&[.., distance]: &[f64; 3]| distance == 1.0;
    part.unit_radius = list.address.ends_with("aed") && triples.iter().all(has_unit_radius);

    let mut aligned = false;
    for message in &messages {
        let setting = message.address.strip_prefix(owner).unwrap_or_default();
        match setting.split('/').collect::<Vec<_>>()[..] {
            ["", "speaker", "number"] if message.numbers()? != [triples.len() as f64] => {
                return Err(message.fault(&format!(
                    "disagrees with the {} positions in the file",
                    triples.len()
                )));
            }
            ["", "speaker", which, "direction", "xy" | "xyz"] => aim(message, which, part)?,
            ["", "speaker", _, "delay" | "gain"] => {
                aligned |= message
                    .arguments
                    .iter()
                    .any(|value| text::number(value) != Some(0.0));
            }
            _ => {}
        }
    }
    if aligned {
        part.notes.push(
            "The file's delays and gains are not used, because Huygens allows for each \
             loudspeaker's distance itself."
                .into(),
        );
    }
    Ok(())
}

/// With the start of its address, which in Panoramix names a bus.
fn list_of_positions(messages: &[Message]) -> Result<(&Message, &str), Fault> {
    let mut lists = messages.iter().rev().filter_map(|message| {
        let endings = ["/speakers/xyz", "/speakers/aed"].into_iter();
        let mut owners = endings.filter_map(|ending| message.address.strip_suffix(ending));
        Some((message, owners.next()?))
    });
    let (last, owner) = lists.next().ok_or_else(|| {
        Place::Whole.fault("this Spat5 or Panoramix file has no /speakers/xyz or /speakers/aed")
    })?;
    match lists.find(|(other, bus)| *bus != owner && other.arguments != last.arguments) {
        Some((other, _)) => Err(last.fault(&format!(
            "and {} describe different rooms: keep only one",
            quote(&other.address)
        ))),
        None => Ok((last, owner)),
    }
}

fn aim(message: &Message, which: &str, part: &mut Part) -> Result<(), Fault> {
    let normal = match message.numbers()?[..] {
        [x, y] => DVec3::new(x, y, 0.0),
        [x, y, z] => DVec3::new(x, y, z),
        _ => return Err(message.fault("needs two or three numbers")),
    };
    let count = part.entries.len();
    let index = |number: &str| number.parse::<usize>().ok()?.checked_sub(1);
    let chosen = match which.trim_matches(['[', ']']).split_once('-') {
        _ if which == "*" => Some(0..count),
        Some((first, last)) => index(first)
            .zip(index(last))
            .map(|(first, last)| first..last + 1),
        None => index(which).map(|index| index..index + 1),
    };
    let entries = chosen.and_then(|chosen| part.entries.get_mut(chosen));
    for entry in
        entries.ok_or_else(|| message.fault(&format!("names no loudspeaker from 1 to {count}")))?
    {
        (entry.loudspeaker.normal, entry.aimed) = (normal, true);
    }
    Ok(())
}

/// A line that starts with no address carries on the message before it.
fn messages(text: &str) -> Vec<Message> {
    let mut messages: Vec<Message> = Vec::new();
    for (offset, line) in text::lines(text) {
        let words = line
            .split_whitespace()
            .map(|word| word.trim_end_matches([',', ';']));
        let is_remark = |word: &&str| word.starts_with('#') || word.starts_with("//");
        let mut words = words
            .take_while(|word| !is_remark(word))
            .filter(|word| !word.is_empty())
            .peekable();
        if let Some(address) = words.next_if(|word| word.starts_with('/')) {
            messages.push(Message {
                place: Place::Offset(offset),
                address: address.to_lowercase(),
                arguments: Vec::new(),
            });
        }
        if let Some(message) = messages.last_mut() {
            message.arguments.extend(words.map(String::from));
        }
    }
    messages
}

impl Message {
    fn numbers(&self) -> Result<Vec<f64>, Fault> {
        let number = |word: &String| {
            text::number(word)
                .ok_or_else(|| self.fault(&format!("has {}, which is not a number", quote(word))))
        };
        self.arguments.iter().map(number).collect()
    }

    fn fault(&self, cause: &str) -> Fault {
        self.place
            .fault(format!("{} {cause}", quote(&self.address)))
    }
}
