//! OSC's wildcards, for one part of an address.
//!
//! `rosc` has a matcher, but it lets `[1-4]` match object 12, and panics on some patterns.

/// `name` is ASCII and shorter than 32 bytes. A malformed pattern matches nothing.
pub fn matches(pattern: &str, name: &str) -> bool {
    ends(pattern.as_bytes(), name.as_bytes()).is_some_and(|ends| ends >> name.len() & 1 == 1)
}

/// A bit for each length of the start of `name` that the pattern matches. Carrying all of them
/// along at once keeps the time linear, whatever the pattern.
fn ends(mut pattern: &[u8], name: &[u8]) -> Option<u32> {
    let mut ends = 1_u32;
    while let Some((&first, rest)) = pattern.split_first() {
        pattern = rest;
        let starts = (0..=name.len()).filter(move |start| ends >> start & 1 == 1);
        let one = |fits: &dyn Fn(u8) -> bool| {
            let fitting = starts
                .clone()
                .filter(|&at| name.get(at).is_some_and(|&c| fits(c)));
            fitting.fold(0, |ends, at| ends | 2 << at)
        };
        ends = match first {
            b'*' => u32::MAX.unbounded_shl(ends.trailing_zeros()),
            b'?' => one(&|_| true),
            b'[' => match take_until(&mut pattern, b']')? {
                [b'!', class @ ..] => one(&|c| !is_in(class, c)),
                class => one(&|c| is_in(class, c)),
            },
            b'{' => {
                let words = take_until(&mut pattern, b'}')?.split(|&c| c == b',');
                let tries = words.flat_map(|word| starts.clone().map(move |at| (at, word)));
                let fitting = tries.filter(|&(at, word)| name[at..].starts_with(word));
                fitting.fold(0, |ends, (at, word)| ends | 1 << (at + word.len()))
            }
            literal => one(&|c| c == literal),
        };
    }
    Some(ends)
}

fn take_until<'a>(pattern: &mut &'a [u8], close: u8) -> Option<&'a [u8]> {
    let (inside, rest) = pattern.split_at(pattern.iter().position(|&c| c == close)?);
    *pattern = &rest[1..];
    Some(inside)
}

fn is_in(mut class: &[u8], c: u8) -> bool {
    loop {
        let (low, high);
        (low, high, class) = match class {
            [low, b'-', high, rest @ ..] => (*low, *high, rest),
            [only, rest @ ..] => (*only, *only, rest),
            [] => return false,
        };
        if (low..=high).contains(&c) {
            return true;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_pick_the_objects_that_osc_says() {
        let all: Vec<_> = (1..=16).collect();
        for (pattern, expected) in [
            ("1", &[1][..]),
            ("*", &all),
            ("?", &all[..9]),
            ("1*", &[1, 10, 11, 12, 13, 14, 15, 16]),
            ("*2", &[2, 12]),
            ("[1-4]", &[1, 2, 3, 4]),
            ("1[!0-35]", &[14, 16]),
            ("{1,12,7}", &[1, 7, 12]),
            ("x*", &[]),
            ("[1", &[]),
            ("{1", &[]),
            ("é", &[]),
            ("", &[]),
        ] {
            let picked = (1..=16).filter(|n: &i32| matches(pattern, &n.to_string()));
            assert_eq!(picked.collect::<Vec<_>>(), expected, "{pattern}");
        }
    }
}
