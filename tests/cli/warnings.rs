//! What `render` says about a scene that will not sound as it is written.

use crate::folder::{Folder, RATE};

/// The line is 2 m in front of the listener.
const LINE: &str = "layout = { preset = 'line', count = 16, size = 3 }\n";
const RING: &str = "layout = { preset = 'ring', count = 64, size = 4 }\n";

/// Each of `sources` plays two seconds of silence. Gives the lines of standard error.
fn warnings(settings: &str, sources: &[&str]) -> Vec<String> {
    let folder = Folder::with(&[]);
    let silence = vec![0.0; 2 * RATE as usize];
    folder.write_wav("in.wav", RATE, &[&silence, &silence]);
    folder.write("far.csv", "x,y\n-0.2,150\n0,150\n0.2,150\n");
    let source = |keys: &&str| {
        let mono = if keys.contains("width") {
            ""
        } else {
            "channel = 1"
        };
        format!("\n[[source]]\naudio = 'in.wav'\n{mono}\n{keys}")
    };
    let sources: String = sources.iter().map(source).collect();
    folder.write("scene.toml", format!("{settings}{sources}"));
    let (_, errors) = folder.run("render scene.toml -o out.wav --channels 1");
    errors.lines().map(String::from).collect()
}

fn assert_says(warnings: &[String], expected: &[&[&str]]) {
    assert_eq!(warnings.len(), expected.len(), "{warnings:?}");
    for (warning, parts) in warnings.iter().zip(expected) {
        assert!(parts.iter().all(|part| warning.contains(part)), "{warning}");
    }
}

#[test]
fn a_panned_source_is_reported_once_with_its_time_and_reason() {
    let sources = [
        "position = [0, 4]",
        "name = 'Behind'\ntrajectory = [[0.99, 0, 4, 0], [0.99, 0, -4, 0]]",
        "position = [0, 2]",
        "position = [0, -4]\nmute = true",
        "trajectory = [[3, 0, 4, 0], [3, 0, -4, 0]]",
    ];
    assert_says(
        &warnings(LINE, &sources),
        &[
            &["1.00 s", "source 2", "Behind", "panned", "a gap"],
            &["0.00 s", "source 3", "on the array"],
        ],
    );
}

#[test]
fn paths_stereo_sides_and_the_listeners_place_count_and_passing_the_array_does_not() {
    let sources = [
        "position = [0.5, 0]\npath = { shape = 'line', radius = 3, period = 1, phase = 90 }",
        "position = [0, 1.2]\nwidth = 3.2",
        "trajectory = [[0, 0, -3, 0], [2, 0, -1, 0]]",
    ];
    assert_says(
        &warnings(&format!("{RING}listener = [0.5, 0]"), &sources),
        &[
            &["0.25 s", "source 1", "listener"],
            &["source 2", "on the array"],
        ],
    );
}

#[test]
fn many_panned_sources_are_counted() {
    let warnings = warnings(LINE, &["position = [0, -4]"; 12]);
    assert!(
        warnings.len() == 9 && warnings[8].contains("12 places"),
        "{warnings:?}"
    );
}

#[test]
fn a_listener_beyond_the_longest_pre_delay_is_told_how_late_the_sound_is() {
    let warnings = warnings("layout = 'far.csv'", &["position = [0, 160]"]);
    // 150 m and a margin of up to 1.2 m, against 101.5 m of pre-delay.
    let is_told = |line: &String| (141..=146).any(|ms| line.contains(&format!(" {ms} ms late")));
    assert!(warnings.iter().any(is_told), "{warnings:?}");
}

#[test]
fn a_quiet_zone_says_that_it_leaves_the_virtual_room() {
    let source =
        "position = [0, 4]\nquiet_zone = { mode = 'spot', centre = [1.2, 0], radius = 0.2 }";
    let says = |settings: &str, send: &str| {
        let warnings = warnings(
            &format!("{LINE}{settings}"),
            &[&format!("{source}\n{send}")],
        );
        warnings.iter().any(|line| line.contains("virtual room"))
    };
    assert!(says("reverb = 'studio'", ""));
    assert!(!says("reverb = 'studio'", "send_db = -inf") && !says("", ""));
}
