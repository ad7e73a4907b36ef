use std::io::Cursor;

use super::write::header;
use super::*;

fn chunk(id: &[u8], body: &[u8]) -> Vec<u8> {
    [id, &(body.len() as u32).to_le_bytes(), body].concat()
}

/// A mono file at 48 kHz, with `extra` between its format and its audio.
pub fn file(tag: u16, bits: u16, extra: &[u8], audio: &[u8]) -> Vec<u8> {
    let format = [tag, 1, 48_000, 0, 0, 0, bits / 8, bits].map(u16::to_le_bytes);
    chunk(
        b"RIFF",
        &[
            b"WAVE",
            &chunk(b"fmt ", format.as_flattened())[..],
            extra,
            &chunk(b"data", audio),
        ]
        .concat(),
    )
}

/// The start of a stereo RF64 file.
pub fn long_file() -> Vec<u8> {
    [header(48_000, 2, 1 << 32), vec![0; 64]].concat()
}

fn decode(file: Vec<u8>) -> std::io::Result<(WavInfo, Vec<f32>)> {
    let (mut file, mut bytes) = (Cursor::new(file), Vec::new());
    let info = WavInfo::parse(&mut file)?;
    info.read(&mut file, 0, 100, &mut bytes)?;
    Ok((info, info.samples(&bytes, 0).collect()))
}

#[test]
fn every_encoding_has_the_same_full_scale() {
    for (tag, bits, audio) in [
        (PCM, 8, &[0, 0xC0][..]),
        (PCM, 16, &[0, 0x80, 0, 0x40]),
        (PCM, 24, &[0, 0, 0x80, 0, 0, 0x40]),
        (PCM, 32, &[0, 0, 0, 0x80, 0, 0, 0, 0x40]),
        (FLOAT, 32, [-1f32, 0.5].map(f32::to_le_bytes).as_flattened()),
        (FLOAT, 64, [-1f64, 0.5].map(f64::to_le_bytes).as_flattened()),
    ] {
        assert_eq!(
            decode(file(tag, bits, &[], audio)).unwrap().1,
            [-1.0, 0.5],
            "{bits} bits"
        );
    }
}

#[test]
fn odd_chunks_are_skipped_with_or_without_their_padding() {
    for extra in [&b"iXML\x03\0\0\0abc\0"[..], b"iXML\x03\0\0\0abc"] {
        assert_eq!(decode(file(PCM, 16, extra, &[0, 0x40])).unwrap().1, [0.5]);
    }
}

#[test]
fn a_file_that_is_cut_short_says_so_and_a_streamed_one_is_whole() {
    let mut bytes = file(PCM, 16, &[], &[0, 0x40, 0, 0x40]);
    let (info, samples) = decode(bytes[..bytes.len() - 1].to_vec()).unwrap();
    assert!(info.cut_short && samples == [0.5]);
    bytes[40..44].fill(0xFF);
    let (info, samples) = decode(bytes).unwrap();
    assert!(!info.cut_short && samples == [0.5, 0.5]);
}

#[test]
fn other_files_are_refused_with_the_cause() {
    for (bytes, cause) in [
        (b"fLaC and so on".to_vec(), "not a WAV file"),
        (file(6, 8, &[], &[0]), "format 6, 8 bits"),
        (file(PCM, 16, &[], &[]), "no audio"),
        (file(PCM, 16, &[], &[0, 0])[..30].to_vec(), "damaged"),
    ] {
        assert!(
            decode(bytes).unwrap_err().to_string().contains(cause),
            "{cause}"
        );
    }
}

#[test]
fn the_header_turns_into_rf64_when_the_file_no_longer_fits() {
    let long = |bytes: &[u8], offset: usize| {
        u64::from_le_bytes(bytes[offset..offset + 8].try_into().unwrap())
    };
    let most = (u64::from(u32::MAX) + 7 - header(48_000, 1, 0).len() as u64) / 4;
    let (fits, too_long) = (header(48_000, 1, most), header(48_000, 1, most + 1));
    assert_eq!(
        fits[..8],
        *[
            *b"RIFF",
            ((fits.len() as u64 - 8 + 4 * most) as u32).to_le_bytes()
        ]
        .as_flattened()
    );
    assert_eq!(too_long[..20], *b"RF64\xFF\xFF\xFF\xFFWAVEds64\x1C\0\0\0");
    let data_bytes = 4 * (most + 1);
    let sizes = [20, 28, 36].map(|offset| long(&too_long, offset));
    assert_eq!(
        sizes,
        [too_long.len() as u64 - 8 + data_bytes, data_bytes, most + 1]
    );
    assert!(too_long.ends_with(b"data\xFF\xFF\xFF\xFF"));
}

/// The file is a hole with a header and a last sample, so it takes no room on the disk.
#[test]
#[cfg(target_os = "linux")]
fn a_sample_past_4_gb_is_found() {
    use std::io::{Seek, SeekFrom, Write};

    let (frames, mut bytes) = (1_200_000, Vec::new());
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(&header(96_000, 1024, frames)).unwrap();
    file.seek(SeekFrom::Current(frames as i64 * 4096 - 4))
        .unwrap();
    file.write_all(&0.25f32.to_le_bytes()).unwrap();
    let info = WavInfo::parse(&mut file).unwrap();
    assert_eq!(
        (info.sample_rate, info.channels, info.frames, info.cut_short),
        (96_000, 1024, frames, false)
    );
    info.read(&mut file, frames - 2, 10, &mut bytes).unwrap();
    assert!(info.samples(&bytes, 1023).eq([0.0, 0.25]));
}
