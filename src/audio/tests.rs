use std::f64::consts::TAU;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

pub use super::wav::tests::{file as wav_file, long_file as long_wav_file};
use super::*;

/// Written by libsndfile, through `tests/cli/fixtures/audio/make.py`.
pub const FIXTURES: [(&str, f64); 6] = [
    ("tones.flac", -84.0),
    ("tones.aiff", -84.0),
    ("tones.caf", -84.0),
    ("tones.mp3", -30.0),
    ("tones.ogg", -30.0),
    ("tones.wav", -84.0),
];
const FIXTURE_FRAMES: usize = 3001;

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/cli/fixtures/audio")
        .join(name)
}

/// A tone that swells and fades within `length` seconds.
fn burst(hertz: f64, length: f64, seconds: f64) -> f64 {
    let envelope = 0.25 - 0.25 * (TAU * (seconds / length).min(1.0)).cos();
    envelope * (TAU * hertz * seconds).sin()
}

/// How far `signal` is from that burst, in decibels below its peak.
fn error_db(signal: &[f32], rate: u32, hertz: f64, length: f64) -> f64 {
    let errors = signal.iter().enumerate().map(|(frame, &sample)| {
        (f64::from(sample) - burst(hertz, length, frame as f64 / f64::from(rate))).abs()
    });
    20.0 * (errors.fold(0.0, f64::max) / 0.5).log10()
}

#[test]
fn every_format_gives_its_samples_in_time_and_at_their_level() {
    for (name, limit) in FIXTURES {
        let clip = Clip::read(&fixture(name)).unwrap();
        assert_eq!(channel_count(&fixture(name)), Some(2), "{name}");
        let warning = Reader::open(&fixture(name))
            .unwrap()
            .info()
            .warning(&fixture(name));
        assert_eq!((clip.sample_rate, warning), (44_100, None), "{name}");
        for (signal, hertz) in clip.channels.iter().zip([440.0, 1000.0]) {
            assert_eq!(signal.len(), FIXTURE_FRAMES, "{name}");
            let error = error_db(signal, 44_100, hertz, FIXTURE_FRAMES as f64 / 44_100.0);
            assert!(error < limit, "{name}: {error:.1} dB");
        }
    }
}

#[test]
fn padding_or_a_tag_at_the_end_of_a_file_loses_no_audio() {
    let tag = [&b"TAG"[..], &[b'x'; 125]].concat();
    for (name, trailer) in [("tones.caf", &[0][..]), ("long.flac", &tag)] {
        let longer = tempfile::NamedTempFile::new().unwrap();
        fs::write(
            &longer,
            [&fs::read(fixture(name)).unwrap(), trailer].concat(),
        )
        .unwrap();
        assert!(
            Clip::read(longer.path()) == Clip::read(&fixture(name)),
            "{name}"
        );
    }
}

#[test]
fn a_file_is_known_by_its_content_and_joined_mp3_files_play_to_the_end() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("misnamed.wav");
    fs::write(&path, fs::read(fixture("tones.mp3")).unwrap().repeat(2)).unwrap();
    assert!(Clip::read(&path).unwrap().channels[0].len() >= 2 * FIXTURE_FRAMES);

    fs::write(&path, "some words").unwrap();
    assert!(
        Clip::read(&path)
            .unwrap_err()
            .cause
            .contains("not a WAV, FLAC")
    );
}

#[test]
fn a_damaged_or_shortened_file_says_where() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("take.flac");
    let mut bytes = fs::read(fixture("long.flac")).unwrap();
    let middle = bytes.len() / 2;
    fs::write(&path, &bytes[..middle]).unwrap();
    let warning = Reader::open(&path).unwrap().info().warning(&path).unwrap();
    assert!(
        warning.contains("shorter than its header says"),
        "{warning}"
    );

    bytes[middle] ^= 0x55;
    fs::write(&path, &bytes).unwrap();
    let error = Clip::read(&path).unwrap_err().cause;
    assert!(error.contains("damaged at 0."), "{error}");
}

#[test]
fn a_change_of_rate_keeps_time_and_level() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("burst.wav");
    for (from, to) in [
        (44_100, 48_000),
        (48_000, 88_200),
        (8_000, 44_100),
        (47_952, 48_000),
        (44_100, 192_000),
        (48_000, 48_000),
    ] {
        let (hertz, frames) = (0.47 * f64::from(from), from as usize);
        let length = frames as f64 / f64::from(from);
        let signal = (0..frames).map(|frame| burst(hertz, length, frame as f64 / f64::from(from)));
        let format = WavFormat {
            sample_rate: from,
            channels: 2,
            frames: frames as u64,
            encoding: Encoding::Float32,
        };
        let mut writer = WavWriter::new(File::create(&path).unwrap(), format).unwrap();
        let channels = [vec![1.0; frames], signal.map(|x| x as f32).collect()];
        writer.write(&channels, 0..frames).unwrap();
        writer.finish().unwrap();

        let mut stream = Stream::new(Reader::open(&path).unwrap(), vec![1], to).unwrap();
        assert_eq!(stream.frames(), u64::from(to));
        let mut played = Vec::new();
        for count in [1, 0, 4097, 333].into_iter().cycle().take(200) {
            played.extend(stream.next(count).unwrap()[0]);
        }
        assert!(played.len() as u64 > stream.frames());
        let error = error_db(&played, to, hertz, length);
        assert!(error < -110.0, "{from} to {to}: {error:.1} dB");
    }
}

#[test]
fn a_header_that_asks_for_huge_packets_is_refused() {
    let mut bytes = b"caff\0\x01\0\0desc".to_vec();
    bytes.extend(32_u64.to_be_bytes());
    bytes.extend(44_100_f64.to_be_bytes());
    bytes.extend(b"lpcm");
    // The flags, a packet's bytes and frames, the channels and the bits.
    bytes.extend(
        [0, 4, 0xfc00_0001_u32, 2, 16]
            .map(u32::to_be_bytes)
            .concat(),
    );
    bytes.extend(b"data");
    bytes.extend(68_u64.to_be_bytes());
    bytes.extend([0; 68]);
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let error = super::Reader::open(file.path()).err().unwrap();
    assert!(
        error.to_string().contains("packets are too long"),
        "{error}"
    );
}
