//! Turns bytes into text, whatever saved them.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// How far past the first byte that is not UTF-8 the guess of a code page looks.
const SAMPLE_BYTES: usize = 1 << 16;

pub fn decode(bytes: &[u8]) -> Result<String, &'static str> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err("this is a spreadsheet or an archive, not text: save the table as CSV");
    }
    let text = characters(bytes);
    // DOS ends a file with Ctrl-Z, and joined files keep their byte-order marks.
    let text = text
        .trim_end_matches(['\x1A', '\0'])
        .replace('\u{FEFF}', "");
    if text.contains('\0') {
        return Err("this is not a text file");
    }
    // A Windows line end that was converted twice has two carriage returns.
    Ok(text
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}

fn characters(bytes: &[u8]) -> Cow<'_, str> {
    let utf_32 = |word: fn([u8; 4]) -> u32| {
        let words = bytes.as_chunks().0.iter().map(|&chunk| word(chunk));
        words
            .map(|code| char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER))
            .collect()
    };
    let encoding: &Encoding = match bytes {
        [0xFF, 0xFE, 0, 0, ..] => return utf_32(u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, ..] => return utf_32(u32::from_be_bytes),
        [0xFF, 0xFE, ..] | [1..=255, 0, ..] => UTF_16LE,
        [0xFE, 0xFF, ..] | [0, 1..=255, ..] => UTF_16BE,
        _ => match str::from_utf8(bytes) {
            Ok(text) => return text.into(),
            Err(error) => code_page(&bytes[..bytes.len().min(error.valid_up_to() + SAMPLE_BYTES)]),
        },
    };
    encoding.decode(bytes).0
}

/// A wrong guess changes no keyword or number, since those are ASCII. In the name of a file, it
/// shows in the error that the file does not exist.
fn code_page(sample: &[u8]) -> &'static Encoding {
    // The detector takes the two bytes of "µs" for one Chinese character.
    let is_microseconds = |bytes: &[u8]| {
        matches!(
            bytes,
            [
                b' ' | b'(' | b'[' | b'_' | b'/' | b'0'..=b'9',
                0xB5,
                b's' | b'S'
            ]
        )
    };
    if sample.windows(3).any(is_microseconds) {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, false);
    detector.guess(None, Utf8Detection::Deny)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let (plain, marked) = ("Bühne\r\nx", "\u{FEFF}Bühne\r\nx");
        let mut files = vec![b"B\xFChne\rx\x1A".to_vec()];
        for text in [plain, marked] {
            files.push(text.into());
            files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        }
        files.push(
            marked
                .chars()
                .flat_map(|c| u32::from(c).to_le_bytes())
                .collect(),
        );
        for file in files {
            assert_eq!(decode(&file).unwrap(), "Bühne\nx", "{file:?}");
        }
    }

    #[test]
    fn legacy_code_pages_are_told_apart() {
        for (encoding, text) in [
            (WINDOWS_1252, "azi;dist\n–90°;2,5\u{A0}\n90°;2,5"),
            (WINDOWS_1252, "Ch,x,y,Delay (µs)\n1,0,2,48"),
            (encoding_rs::WINDOWS_1251, "audio = \"первый голос.wav\""),
            (encoding_rs::SHIFT_JIS, "audio = \"ソロの表現.wav\""),
        ] {
            assert_eq!(decode(&encoding.encode(text).0).unwrap(), text);
        }
    }

    #[test]
    fn binary_files_are_refused() {
        assert!(
            decode(b"RIFF\x10\0\0\0WAVE")
                .unwrap_err()
                .contains("not a text file")
        );
        assert!(decode(b"PK\x03\x04").unwrap_err().contains("CSV"));
    }
}
