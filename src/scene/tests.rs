use std::path::{Path, PathBuf};

use glam::{DVec2, DVec3};

use super::*;
use crate::layout::{Preset, PresetShape};
use crate::text::{Document, FileError};

const SMALLEST: &str =
    "layout = { preset = \"ring\" }\n[[source]]\naudio = \"a.wav\"\nposition = [0, 3, 0]\n";

fn fixtures() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/fixtures")
}

fn parse(text: &str) -> Result<Scene, FileError> {
    Scene::from_document(
        &Document::from_bytes(Path::new("s.toml"), text.as_bytes())?,
        &fixtures(),
    )
}

#[test]
fn version_1_opens_whole() {
    let scene = Scene::read(&fixtures().join("scene-v1.toml")).unwrap();
    assert_eq!(
        scene.layout.loudspeakers()[0].position,
        DVec3::new(-0.6, 4.0, 3.0)
    );
    assert_eq!((scene.speed_of_sound, scene.reach()), (340.0, 13.0));
    assert_eq!(
        scene.settings,
        Settings {
            method: Method::Unified,
            taper: 0.5,
            doppler: true,
            reference: Reference::Curve,
            curve: vec![
                DVec2::new(-2.0, 0.0),
                DVec2::new(0.0, 0.5),
                DVec2::new(2.0, 0.0)
            ],
            listener: DVec2::new(0.5, -1.0),
            output_gain: 0.1,
            crossover: 80.0,
            ..Settings::default()
        }
    );
    let [voice, whisper] = &scene.tracks[..] else {
        panic!("not two sources")
    };
    assert_eq!(
        (voice.label(0).as_str(), voice.channel),
        ("source 1 (\"Voice\")", Some(2))
    );
    assert_eq!(
        voice.at(1.0),
        Source {
            position: DVec3::new(0.25, 4.0, 6.0),
            kind: Kind::Line,
            gain: 10.0,
            azimuth: 135.0,
            tilt: -10.0,
            directivity: Directivity::morph(1.0, 0.5),
            quiet_zone: QuietZone::Spot {
                centre: DVec2::new(1.5, 0.0),
                radius: 0.3
            },
            ..Source::at(DVec3::ZERO)
        }
    );
    assert_eq!(whisper.audio, fixtures().join("stems/whisper.wav"));
    let quiet_zone = QuietZone::Local { distance: 2.0 };
    assert_eq!(
        whisper.at(1.0),
        Source {
            gain: 0.0,
            quiet_zone,
            ..Source::at(DVec3::Y * 4.5)
        }
    );
}

#[test]
fn keys_that_are_left_out_have_their_defaults() {
    let scene = parse(SMALLEST).unwrap();
    assert_eq!(scene.layout, PresetShape::Ring.preset().layout().unwrap());
    assert_eq!(
        (scene.settings, scene.speed_of_sound),
        (Settings::default(), SPEED_OF_SOUND)
    );
    assert_eq!(scene.tracks[0].at(0.0), Source::at(DVec3::Y * 3.0));
}

#[test]
fn every_scheme_and_a_sized_preset_are_read() {
    for (keys, reference) in [
        ("'point'", Reference::Point),
        (
            "'line', points = [[1, 0], [0, 1]]",
            Reference::Line([DVec2::X, DVec2::Y]),
        ),
        ("'circle', radius = 1.5", Reference::Circle { radius: 1.5 }),
        (
            "'source-circle', radius = 4",
            Reference::SourceCircle { radius: 4.0 },
        ),
        ("'fixed', distance = 2", Reference::Fixed { distance: 2.0 }),
    ] {
        let scene = parse(&format!("reference = {{ scheme = {keys} }}\n{SMALLEST}")).unwrap();
        assert_eq!(scene.settings.reference, reference);
    }
    let scene =
        parse(&SMALLEST.replace("\"ring\"", "'anchored-line', count = 8, size = 1")).unwrap();
    assert_eq!(
        scene.layout,
        Preset::new(PresetShape::AnchoredLine, 8, 1.0)
            .layout()
            .unwrap()
    );
}

#[test]
fn letter_case_line_ends_and_a_byte_order_mark_change_nothing() {
    let messy = SMALLEST
        .to_uppercase()
        .replace("A.WAV", "a.wav")
        .replace('\n', "\r");
    assert_eq!(parse(&format!("\u{FEFF}{messy}")), parse(SMALLEST));
}

#[test]
fn faults_name_the_line_and_the_cause() {
    let first = |line: &str| format!("{line}\n{SMALLEST}");
    let last = |line: &str| format!("{SMALLEST}{line}");
    let moving =
        |points: &str| SMALLEST.replace("position = [0, 3, 0]", &format!("trajectory = {points}"));
    for (text, message) in [
        (
            first("dopler = true"),
            "line 1: the scene has an unknown key \"dopler\"; did you mean \"doppler\"?",
        ),
        (
            SMALLEST.replace("position", "postion"),
            "line 4: source has an unknown key \"postion\"; did you",
        ),
        (
            last("doppler = true"),
            "line 5: doppler belongs above the first [[source]]",
        ),
        (last("gain = 3"), "did you mean \"gain_db\"?"),
        (last("Audio = 'b.wav'"), "the key audio twice"),
        (first("method = 'hankle'"), "did you mean \"hankel\"?"),
        (
            first("taper = 30"),
            "line 1: taper must be from 0 to 1, not 30",
        ),
        (first("taper =\u{A0}0.3"), "no-break space"),
        (first("method = “classic”"), "curly quote"),
        (first("taper = nan"), "taper must be from 0 to 1"),
        (
            first("doppler = 'yes'"),
            "doppler needs true or false, not the text \"yes\"",
        ),
        (first("version = 2\nnew = 1"), "update Huygens"),
        (
            first("reference = { shceme = 'point' }"),
            "did you mean \"scheme\"?",
        ),
        (
            first("reference = { scheme = 'circle' }"),
            "reference has no radius",
        ),
        (
            first("reference = { scheme = 'line', points = [[1, 1], [1, 1]] }"),
            "same place",
        ),
        (
            last("directivity = [0, 0, 0, 0, 0, 0, 0, 1]"),
            "at most 6, not a list of 8",
        ),
        (last("channel = 1.5"), "whole number"),
        (last("trajectory = [[0, 0, 3, 0]]"), "both given"),
        (
            moving("[\n[1, 0, 3, 0],\n[0, 0, 3, 0]]"),
            "line 6: trajectory goes back in time",
        ),
        (moving("[[0, 3, 0]]"), "[time, x, y, z]"),
        (moving("[]"), "not a list of 0"),
        (
            SMALLEST.replace("audio = \"a.wav\"", ""),
            "line 2: source has no audio",
        ),
        (
            SMALLEST.replace("a.wav", "C:\\Users\\a.wav"),
            "single quotes",
        ),
        (SMALLEST.replace("a.wav", "stems\\new.wav"), "single quotes"),
        (
            SMALLEST.replace("{ preset = \"ring\" }", "'gone.csv'"),
            "gone.csv: the file does not exist",
        ),
        ("layout = 'sfs.csv'".into(), "no [[source]]"),
        ("x,y\n0,2".into(), "a layout, not a scene"),
        (format!("a = {}", "[".repeat(100_000)), "not valid TOML"),
    ] {
        let error = parse(&text).unwrap_err().to_string();
        assert!(
            error.starts_with("s.toml") && error.contains(message),
            "{error:?} lacks {message:?}"
        );
    }
}
