use glam::{DVec3, vec2};
use nice_plug::params::InternalParamMut;

use super::*;
use crate::instance::{Document, Input, Ports, Room};
use crate::scene::{Path, PathShape, Period, Reverb, Source, Spline};

/// As a host would, from text.
fn set(parameter: &impl InternalParamMut, text: &str) {
    let fraction = parameter.string_to_normalized_value(text).expect(text);
    // SAFETY: this stands in for the host, and nothing is playing.
    unsafe { parameter._internal_set_normalized_value(fraction) };
}

fn settings(params: &Parameters) -> Settings {
    let mut settings = Settings::default();
    params.write_settings(&mut settings);
    settings
}

#[test]
fn the_defaults_add_nothing_to_the_sound() {
    let params = Parameters::default();
    // The taper's default is rounded to single precision.
    let taper = settings(&params).taper;
    assert_eq!(
        settings(&params),
        Settings {
            taper,
            ..Settings::default()
        }
    );
    for parameters in &params.sources {
        let source = parameters.source();
        assert_eq!(source, Source::at(source.position));
        assert_eq!(parameters.path(&PathSetup::default()), Path::default());
    }
}

#[test]
fn a_period_in_beats_stays_in_time_and_can_run_backwards() {
    let source = &Parameters::default().sources[2];
    let period = || source.path(&PathSetup::default()).period;
    set(&*source.path.timing, "beats");
    for (text, beats) in [("1.33", 4.0 / 3.0), ("0.75", 0.75), ("1000", 1000.0)] {
        set(&source.path.beats, text);
        assert_eq!(period(), Period::Beats(beats));
    }
    set(&source.path.backwards, "on");
    assert_eq!(period(), Period::Beats(-1000.0));
    set(&*source.path.timing, "seconds");
    assert_eq!(period(), Period::Seconds(-8.0));
    set(&*source.path.timing, "off");
    assert_eq!(period(), Period::Off);
}

#[test]
fn a_source_that_faces_along_its_path_looks_ahead() {
    let source = &Parameters::default().sources[0];
    let path = || source.path(&PathSetup::default());
    let axis = || path().place(&source.source(), 0.0).axis();
    set(&source.path.faces_along, "on");
    assert!(axis().abs_diff_eq(-DVec3::Y, 1e-6), "it has no path yet");
    set(&*source.path.shape, "circle");
    assert_eq!(path().shape, PathShape::Circle);
    assert!(axis().abs_diff_eq(-DVec3::X, 1e-6));
    set(&source.path.facing, "-90");
    assert!(axis().abs_diff_eq(DVec3::Y, 1e-6));
}

#[test]
fn only_a_pair_of_inputs_has_a_width() {
    let source = &Parameters::default().sources[0];
    set(&source.mix.width, "3.75");
    let inputs = [Input::Pair(1), Input::Channel(1), Input::None];
    let widths = inputs.map(|input| input.restrict_width(source.source()).width);
    assert_eq!(widths, [3.75, 0.0, 0.0]);
}

#[test]
fn every_preset_room_can_be_set() {
    let params = Parameters::default();
    set(&params.reverb.on, "on");
    for (name, preset) in Reverb::PRESETS {
        for (parameter, value) in params.reverb.values_for(&preset) {
            set(parameter, &value.to_string());
        }
        let room = settings(&params).reverb.unwrap();
        let numbers = |r: Reverb| [r.time, r.bass_ratio, r.treble_ratio, r.early, r.late];
        let mut pairs = numbers(room).into_iter().zip(numbers(preset));
        assert!(pairs.all(|(a, b)| (a - b).abs() < 1e-5), "{name}");
        assert!(room.size.abs_diff_eq(preset.size, 1e-4), "{name}");
    }
}

#[test]
fn a_spline_is_saved_whole_and_a_damaged_one_is_refused() {
    let mut document = Document::new(Ports::wide(64), Room::default());
    let points = [vec2(0.1, -0.7), vec2(3.0, 1.0 / 3.0)];
    document.sources[1].path.spline = Spline::new(&points).unwrap();
    let mut json = serde_json::to_value(&document).unwrap();
    let load = |json: &serde_json::Value| {
        let loaded: Document =
            serde_json::from_str(&json.to_string()).map_err(|e| e.to_string())?;
        loaded.check().map(|()| loaded)
    };
    assert_eq!(load(&json), Ok(document));
    for (points, cause) in [
        (vec![[0.0; 2]], "from 2 to 32 points"),
        (vec![[0.0; 2]; 33], "from 2 to 32 points"),
        (vec![[1e30; 2]; 2], "spline of source 2"),
    ] {
        json["sources"][1]["path"]["spline"] = serde_json::json!(points);
        assert!(load(&json).unwrap_err().contains(cause), "{cause}");
    }
}
