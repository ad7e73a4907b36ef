use std::path::{Path as FilePath, PathBuf};

use glam::{DVec2, DVec3};

use super::*;
use crate::layout::{Preset, PresetShape};
use crate::text::{Document, FileError};

const SMALLEST: &str =
    "layout = { preset = \"ring\" }\n[[source]]\naudio = \"a.wav\"\nposition = [0, 3, 0]\n";

fn fixtures() -> PathBuf {
    FilePath::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/fixtures")
}

fn parse(text: &str) -> Result<Scene, FileError> {
    Scene::from_document(
        &Document::from_bytes(FilePath::new("s.toml"), text.as_bytes())?,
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
fn version_2_opens_whole() {
    let scene = Scene::read(&fixtures().join("scene-v2.toml")).unwrap();
    assert!(scene.live && scene.warnings.is_empty());
    assert_eq!(scene.song_position(2.0).beats, 3.0);
    let reverb = Reverb {
        size: DVec3::new(12.0, 18.0, 7.0),
        time: 1.5,
        bass_ratio: 1.2,
        treble_ratio: 0.5,
        early: 0.1,
        late: 0.0,
    };
    let settings = Settings {
        antialiasing: 0.5,
        yaw: -30.0,
        bass_follows: true,
        reverb: Some(reverb),
        ..Settings::default()
    };
    assert_eq!(scene.settings, settings);
    let [stereo, circling] = &scene.tracks[..] else {
        panic!("not two sources")
    };
    let source = Source {
        width: 1.5,
        direct: 0.1,
        send: 10.0,
        roll_off: 3.0,
        air_absorption: true,
        ..Source::at(DVec3::new(0.0, 5.0, 0.5))
    };
    assert!(stereo.at(1.5) == source && stereo.trajectory.smooth);
    let points = [[0.0, 1.0], [-1.0, 0.0], [1.0, -0.5]].map(glam::Vec2::from);
    let path = Path {
        shape: PathShape::Spline,
        radius: 2.0,
        aspect: 0.5,
        rotation: 90.0,
        phase: 120.0,
        period: Period::Beats(-6.0),
        seed: 7,
        faces_along: true,
        spline: Spline::new(&points).unwrap(),
    };
    assert_eq!(circling.path, path);
    let still = circling.without_path(1.0);
    assert_eq!((still.position, still.azimuth), (4.0 * DVec3::Y, 0.0));
    // Two beats backwards undo the phase, and the first point is turned to the left.
    let first_point = DVec3::new(-1.0, 4.0, 0.0);
    assert!(
        circling
            .at(4.0 / 3.0)
            .position
            .abs_diff_eq(first_point, 1e-6)
    );
}

#[test]
fn only_a_stereo_source_has_a_width_and_the_reach_covers_its_sides() {
    let scene =
        |audio: &str, keys: &str| parse(&(SMALLEST.replace("a.wav", audio) + keys)).unwrap();
    for (audio, keys, width, warnings) in [
        ("audio/tones.mp3", "", 2.0, 0),
        ("audio/tones.wav", "width = 0", 0.0, 0),
        ("audio/tones.wav", "channel = 1", 0.0, 0),
        ("audio/tones.wav", "channel = 1\nwidth = 3", 0.0, 1),
        ("audio/long.flac", "width = 3", 0.0, 1),
    ] {
        let scene = scene(audio, keys);
        let found = (scene.tracks[0].at(0.0).width, scene.warnings.len());
        assert_eq!(found, (width, warnings), "{audio}: {keys}");
    }
    for shape in ["circle", "line", "eight", "spiral", "wander"] {
        let keys = format!("width = 9\npath = {{ shape = '{shape}', radius = 4, aspect = 2 }}");
        let scene = scene("audio/tones.wav", &keys);
        let sides = (0..200).flat_map(|step| scene.tracks[0].at(0.1 * f64::from(step)).sides());
        let farthest = sides.map(|side| side.position.length()).fold(0.0, f64::max);
        assert!((6.0..=scene.reach()).contains(&farthest), "{shape}");
    }
}

#[test]
fn a_room_starts_from_a_preset_or_from_neutral_ratios() {
    let reverb = |value: &str| {
        let scene = parse(&format!("reverb = {value}\n{SMALLEST}")).unwrap();
        scene.settings.reverb.unwrap()
    };
    let hall = reverb("'Hall'");
    assert!(Reverb::PRESETS.contains(&("hall", hall)));
    assert_eq!(
        reverb("{ preset = 'hall', time = 3 }"),
        Reverb { time: 3.0, ..hall }
    );
    let plain = reverb("{ size = [9, 9, 4], time = 1 }");
    assert!(plain.bass_ratio == 1.0 && plain.treble_ratio >= 0.7);
    assert_eq!((plain.early, plain.late), (1.0, 1.0));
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
        (first("version = 3\nnew = 1"), "update Huygens"),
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
        (moving("'gone.csv'"), "gone.csv: the file does not exist"),
        (moving("'layout-v1.csv'"), "layout-v1.csv, line"),
        (
            last("path = { shape = 'circel' }"),
            "did you mean \"circle\"?",
        ),
        (
            last("path = { shape = 'line', period = 0 }"),
            "at least 0.1",
        ),
        (
            last("path = { shape = 'line', period = '4 beats' }"),
            "beats = 4",
        ),
        (
            last("path = { shape = 'line', period = 1, beats = 1 }"),
            "both given",
        ),
        (last("path = { shape = 'spline' }"), "path has no points"),
        (last("send_db = inf"), "from -120 to 40"),
        (
            first("reverb = { size = [9, 9] }"),
            "[width, depth, height]",
        ),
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
