use std::io::Cursor;

use super::*;
use crate::audio::info::{Flaw, Info};

fn header(sample_rate: u32, channels: usize, frames: u64) -> Vec<u8> {
    write::header(&WavFormat {
        sample_rate,
        channels,
        frames,
        encoding: Encoding::Float32,
    })
}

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

fn decode(file: Vec<u8>) -> std::io::Result<(Info, Vec<f32>)> {
    let (mut file, mut bytes) = (Cursor::new(file), Vec::new());
    let info = WavData::parse(&mut file)?;
    info.read(&mut file, 0, 100, &mut bytes)?;
    let mut signal = Vec::new();
    info.decode(&bytes, 0, &mut signal);
    Ok((info.info, signal))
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
    assert!(info.flaw == Some(Flaw::CutShort) && samples == [0.5]);
    bytes[40..44].fill(0xFF);
    let (info, samples) = decode(bytes).unwrap();
    assert!(info.flaw.is_none() && samples == [0.5, 0.5]);
}

#[test]
fn a_recording_with_a_size_of_0_is_read_to_its_end_but_tags_are_not_audio() {
    let audio = [0, 0x40].repeat(9);
    let empty = file(PCM, 16, &[], &[]);
    let (info, samples) = decode([&empty[..], &audio, &[7]].concat()).unwrap();
    assert!(info.flaw == Some(Flaw::NoLength) && samples == [0.5; 9]);

    let mut long = long_file();
    long[20..44].fill(0);
    assert_eq!(decode(long).unwrap().0.frames, 8);

    let tagged = [empty, chunk(b"LIST", b"INFOsome words")].concat();
    assert!(decode(tagged).unwrap_err().to_string().contains("no audio"));
}

#[test]
fn samples_of_24_bits_in_4_bytes_are_read_whichever_side_is_padded() {
    let read = |words: [i32; 3]| {
        let mut bytes = file(PCM, 24, &[], words.map(i32::to_le_bytes).as_flattened());
        bytes[32] = 4;
        decode(bytes).unwrap().1
    };
    for steps in [[1, -0x40_0000, 0x7F_FFFF], [3, -2, 0]] {
        let expected = steps.map(|step| step as f32 / 2f32.powi(23));
        assert_eq!(read(steps.map(|step| step << 8)), expected);
        assert_eq!(read(steps), expected);
        assert_eq!(read(steps.map(|step| step & 0xFF_FFFF)), expected);
    }
}

#[test]
fn output_of_24_bits_is_rounded_held_at_full_scale_and_padded() {
    let step = 2f32.powi(-23);
    let format = WavFormat {
        sample_rate: 48_000,
        channels: 1,
        frames: 5,
        encoding: Encoding::Integer24,
    };
    let mut writer = WavWriter::new(Vec::new(), format).unwrap();
    let signal = vec![0.0, 0.6 * step, -1.4 * step, 1.0, -2.0];
    writer.write(&[signal], 0..5).unwrap();
    let bytes = writer.finish().unwrap();
    assert!(bytes.len() % 2 == 0 && bytes[4..8] == (bytes.len() as u32 - 8).to_le_bytes());
    let reader = hound::WavReader::new(&bytes[..]).unwrap();
    let steps: Vec<i32> = reader.into_samples().map(Result::unwrap).collect();
    assert_eq!(steps, [0, 1, -1, 0x7F_FFFF, -0x80_0000]);
}

#[test]
fn every_sample_lands_in_its_place_for_any_number_of_channels_and_frames() {
    for (channels, frames) in [
        (1, 0..9),
        (7, 3..20),
        (8, 1..8),
        (19, 5..9000),
        (220, 0..700),
    ] {
        let number = |frame: usize, channel: usize| (frame * channels + channel) as i32;
        let sample = |frame, channel| number(frame, channel) as f32 / (1 << 23) as f32;
        let signal = |channel| Vec::from_iter((0..frames.end).map(|frame| sample(frame, channel)));
        let format = WavFormat {
            sample_rate: 48_000,
            channels,
            frames: frames.len() as u64,
            encoding: Encoding::Integer24,
        };
        let mut writer = WavWriter::new(Vec::new(), format).unwrap();
        writer
            .write(&Vec::from_iter((0..channels).map(signal)), frames.clone())
            .unwrap();
        let bytes = writer.finish().unwrap();
        let steps = hound::WavReader::new(&bytes[..])
            .unwrap()
            .into_samples::<i32>();
        assert!(
            steps
                .map(Result::unwrap)
                .eq(number(frames.start, 0)..number(frames.end, 0)),
            "{channels}"
        );
    }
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
    let info = WavData::parse(&mut file).unwrap();
    assert_eq!(
        info.info,
        Info {
            sample_rate: 96_000,
            channels: 1024,
            frames,
            flaw: None
        }
    );
    info.read(&mut file, frames - 2, 10, &mut bytes).unwrap();
    let mut signal = Vec::new();
    info.decode(&bytes, 1023, &mut signal);
    assert_eq!(signal, [0.0, 0.25]);
}
