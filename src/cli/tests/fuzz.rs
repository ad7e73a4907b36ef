//! Feeds damaged layouts, scenes and audio files to their readers.
//!
//! `HUYGENS_SOAK_SECONDS` makes each test run for that long, and `HUYGENS_SEED` is the first round's seed.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::time::Instant;

use fastrand::Rng;

use crate::audio::{self, Clip};
use crate::layout::{self, Layout, PresetShape, Shape};
use crate::scene::Scene;
use crate::text::Document;

const QUICK_ROUNDS: usize = 10_000;
const NUMBERS: [&str; 14] = [
    "0", "-0", "1", "-1", "2", "0.003", "90", "180", "199", "4097", "1e308", "-1e308", "1e-320",
    "nan",
];
const SCRAPS: [&[u8]; 14] = [
    b"\n",
    b",",
    b";",
    b"\"",
    b"#",
    b"[",
    b"{",
    b"<",
    b"/>",
    b" ",
    b"\xC3\xBC",
    b"\xFF\xFE",
    b"\0\0\0\0",
    b"\xFF\xFF\xFF\xFF",
];

fn fixtures() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/fixtures")
}

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(fixtures().join(name)).unwrap()
}

fn mutate(bytes: &mut Vec<u8>, random: &mut Rng) {
    let start = random.usize(..=bytes.len());
    let end = bytes.len().min(start + random.usize(..40));
    let in_number = |byte: &&u8| b"0123456789.-".contains(byte);
    let (replaced, with) = match random.u8(..8) {
        0 => (start..end, Vec::new()),
        1 => (start..bytes.len().min(start + 1), vec![random.u8(..)]),
        2 => (
            start..end.min(start + random.usize(..5)),
            random.choice(SCRAPS).unwrap().to_vec(),
        ),
        3 => (start..start, bytes[random.usize(..=start)..end].to_vec()),
        4 => (start..bytes.len(), Vec::new()),
        // Another number keeps the syntax, and so reaches the code behind the parser.
        _ => {
            let start = start
                + bytes[start..]
                    .iter()
                    .take_while(|byte| !in_number(byte))
                    .count();
            let end = start + bytes[start..].iter().take_while(in_number).count();
            (start..end, random.choice(NUMBERS).unwrap().into())
        }
    };
    bytes.splice(replaced, with);
}

/// Gives how many rounds said that their input was accepted, and how many there were.
pub fn rounds(quick_rounds: usize, mut round: impl FnMut(&mut Rng) -> bool) -> (usize, usize) {
    let setting = |name| {
        std::env::var(name)
            .ok()
            .map(|value| value.parse::<u64>().expect(name))
    };
    let (seed, soak_seconds) = (
        setting("HUYGENS_SEED").unwrap_or(1),
        setting("HUYGENS_SOAK_SECONDS"),
    );
    let (started, mut rounds, mut accepted) = (Instant::now(), 0, 0);
    while rounds < quick_rounds
        || soak_seconds.is_some_and(|seconds| started.elapsed().as_secs() < seconds)
    {
        let seed = seed + rounds as u64;
        let outcome = catch_unwind(AssertUnwindSafe(|| round(&mut Rng::with_seed(seed))));
        accepted += usize::from(outcome.unwrap_or_else(|_| panic!("HUYGENS_SEED={seed}")));
        rounds += 1;
    }
    println!("{accepted} of {rounds} damaged files were accepted");
    (accepted, rounds)
}

/// `check` says whether the reader accepted the bytes.
fn fuzz(quick_rounds: usize, samples: &[Vec<u8>], check: fn(&[u8]) -> bool) {
    for sample in samples {
        assert!(check(sample), "{}", sample.escape_ascii());
    }
    let (accepted, rounds) = rounds(quick_rounds, |random| {
        let mut bytes = random.choice(samples).unwrap().clone();
        for _ in 0..random.usize(1..5) {
            mutate(&mut bytes, random);
        }
        catch_unwind(|| check(&bytes)).unwrap_or_else(|_| panic!("b\"{}\"", bytes.escape_ascii()))
    });
    assert!(
        (rounds / 100..rounds).contains(&accepted),
        "the damage is too heavy or too light"
    );
}

fn read_layout(bytes: &[u8]) -> Option<Layout> {
    layout::from_documents(
        &[Document::from_bytes(Path::new("layout"), bytes).ok()?],
        1.0,
    )
    .ok()
}

/// What the engine relies on.
pub fn assert_sound(layout: &Layout) {
    let geometry = layout.geometry();
    assert!(geometry.spacing.is_normal() && geometry.spacing > 0.0 && geometry.height.is_finite());
    assert!(!geometry.secondary_sources.is_empty());
    for element in &geometry.secondary_sources {
        assert!(element.output < layout.channels() && element.position.is_finite());
        assert!(element.normal.is_normalized() && element.size.is_normal() && element.size > 0.0);
    }
    match &geometry.shape {
        Shape::Contour(runs) => assert!(
            runs.iter()
                .flat_map(|run| run.secondary_sources.clone())
                .eq(0..geometry.secondary_sources.len())
        ),
        Shape::Wall(wall) => assert!(wall.normal.is_normalized() && wall.pitch.min_element() > 0.0),
    }
}

#[test]
fn damaged_layouts_are_refused_or_sound() {
    let mut samples = [
        "layout-v1.csv",
        "layout-v2.csv",
        "raked.csv",
        "spat.txt",
        "panoramix.txt",
        "wfs-diy.xml",
        "stage.asd",
        "segments.xml",
        "dome.json",
        "sfs.csv",
        "directions.csv",
    ]
    .map(fixture)
    .to_vec();
    for shape in [PresetShape::Wall, PresetShape::Rectangle] {
        let table = layout::Preset::new(shape, 12, 1.2)
            .layout()
            .unwrap()
            .to_table();
        samples.extend([table.replace("nx,ny,nz", "a,b,c").into(), table.into()]);
    }
    fuzz(QUICK_ROUNDS, &samples, |bytes| {
        let Some(layout) = read_layout(bytes) else {
            return false;
        };
        assert_sound(&layout);
        let exported =
            read_layout(layout.to_table().as_bytes()).expect("an export can be read again");
        assert_eq!(exported.loudspeakers().len(), layout.loudspeakers().len());
        true
    });
}

#[test]
fn damaged_scenes_are_refused_or_finite() {
    fuzz(
        QUICK_ROUNDS,
        &[
            fixture("scene-v1.toml"),
            fixture("scene-v2.toml"),
            include_bytes!("../demo.toml").to_vec(),
        ],
        |bytes| {
            let document = Document::from_bytes(Path::new("scene"), bytes);
            let Ok(scene) =
                document.and_then(|document| Scene::from_document(&document, &fixtures()))
            else {
                return false;
            };
            assert_sound(&scene.layout);
            for source in scene
                .tracks
                .iter()
                .flat_map(|track| [0.0, 0.9, 1e9].map(|seconds| track.at(seconds)))
            {
                assert!(
                    source
                        .position
                        .distance(scene.settings.listener.extend(0.0))
                        <= scene.reach() + 1e-6
                );
                assert!(source.gain.is_finite() && source.axis().is_normalized());
            }
            true
        },
    );
}

#[test]
fn damaged_trajectories_are_refused_or_finite() {
    let tracked = b"Take 1\nt (ms);x;y\n0;-1,5;3\n20;nan;nan\n40;2;3 m\n".to_vec();
    fuzz(QUICK_ROUNDS / 5, &[fixture("way.csv"), tracked], |bytes| {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("way.csv"), bytes).unwrap();
        let text = b"layout = { preset = 'line', count = 2 }\n\
                     source = { audio = 'a', trajectory = 'way.csv', smooth = true }";
        let document = Document::from_bytes(Path::new("scene"), text).unwrap();
        let Ok(scene) = Scene::from_document(&document, folder.path()) else {
            return false;
        };
        for seconds in [0.0, 1e-321, 0.01, 1.0, 2.0] {
            assert!(scene.tracks[0].at(seconds).position.length() <= scene.reach() + 1e-6);
        }
        true
    });
}

#[test]
fn damaged_audio_files_are_refused_or_readable_to_their_end() {
    let odd_chunk = b"LIST\x01\0\0\0a\0";
    let mut samples = vec![
        audio::tests::wav_file(1, 24, odd_chunk, &[7; 60]),
        audio::tests::wav_file(3, 64, &[], &[7; 64]),
        audio::tests::long_wav_file(),
    ];
    samples.extend(audio::tests::FIXTURES.map(|(name, _)| fixture(&format!("audio/{name}"))));
    // Each round writes a file and decodes it twice.
    fuzz(QUICK_ROUNDS / 10, &samples, |bytes| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        let Ok(reader) = audio::Reader::open(file.path()) else {
            return false;
        };
        let (info, clip) = (reader.info(), Clip::read(file.path()).unwrap());
        assert_eq!(clip.channels.len(), info.channels);
        assert!((clip.channels.iter()).all(|signal| signal.len() as u64 == info.frames));
        true
    });
}
