//! From a scene's values to the plugin's parameters. What the plugin cannot hold is refused or
//! reported.

use glam::DVec2;

use super::envelope;
use super::pattern::Fit;
use super::plugin::{Plugin, within_range};
use crate::cli::console;
use crate::instance::params::{
    BEAT_DIVISIONS, MIN_REFERENCE_DISTANCE, PathParameters, PathSetup, Scheme, SourceParameters,
    Timing, ZoneMode, decibels_to_gain, gain_to_decibels,
};
use crate::instance::{Input, MAX_NAME};
use crate::scene::{Path, PathShape, Period, QuietZone, Reference, Reverb, Scene, Spline, Track};

/// The lowest gain that is put on a source's own control, which ends in silence: −60 dB.
const LEAST_GAIN: f64 = 1e-3;

/// One of the plugin's sources, and what it is to play.
pub struct Slot<'a> {
    pub index: usize,
    pub name: &'a str,
    /// What messages call the scene's source.
    pub label: &'a str,
    pub input: Input,
}

pub fn settings(plugin: &mut Plugin, scene: &Scene) -> Result<(), String> {
    let (all, settings) = (plugin.parameters, &scene.settings);
    plugin.document.live = scene.live;
    plugin.level(&all.output_level, "output_gain_db", settings.output_gain)?;
    plugin.choose(&all.method, settings.method);
    plugin.number(&all.taper, "taper", 100.0 * settings.taper)?;
    plugin.switch(&all.doppler, settings.doppler);
    listener(plugin, settings.listener)?;
    plugin.angle(&all.listener_yaw, settings.yaw);
    plugin.number(&all.crossover, "crossover", settings.crossover)?;
    plugin.switch(&all.bass_follows, settings.bass_follows);
    plugin.number(
        &all.antialiasing,
        "antialiasing",
        100.0 * settings.antialiasing,
    )?;
    if let Some(room) = &settings.reverb {
        reverb(plugin, room)?;
    }
    reference(plugin, scene)
}

pub fn listener(plugin: &mut Plugin, place: DVec2) -> Result<(), String> {
    let all = plugin.parameters;
    plugin.number(&all.listener_x, "the listener's x", place.x)?;
    plugin.number(&all.listener_y, "the listener's y", place.y)
}

fn reverb(plugin: &mut Plugin, room: &Reverb) -> Result<(), String> {
    let controls = &plugin.parameters.reverb;
    plugin.switch(&controls.on, true);
    for (parameter, value) in controls.values_for(room) {
        plugin.number(parameter, "a value of reverb", value.into())?;
    }
    // `values_for` gives the nearest levels, and these have to be the same.
    plugin.level(&controls.early, "early_db", room.early)?;
    plugin.level(&controls.late, "late_db", room.late)
}

fn reference(plugin: &mut Plugin, scene: &Scene) -> Result<(), String> {
    let (all, settings) = (plugin.parameters, &scene.settings);
    let (scheme, distance) = match settings.reference {
        Reference::Point => (Scheme::Point, None),
        Reference::Line([a, b]) => {
            let along = (b - a).normalize_or(DVec2::X);
            let left = along.perp_dot(a - settings.listener);
            plugin.angle(
                &all.reference_angle,
                (along * left.signum()).to_angle().to_degrees(),
            );
            (Scheme::Line, Some(left.abs()))
        }
        Reference::Circle { radius } => (Scheme::Circle, Some(radius)),
        Reference::SourceCircle { radius } => (Scheme::SourceCircle, Some(radius)),
        Reference::Fixed { distance } => (Scheme::Fixed, Some(distance)),
        Reference::Curve => {
            plugin.document.curve.clone_from(&settings.curve);
            (Scheme::Curve, None)
        }
    };
    plugin.choose(&all.scheme, scheme);
    match distance {
        Some(distance) if scheme != Scheme::Line && distance < MIN_REFERENCE_DISTANCE => {
            Err(format!(
                "the reference's distance is {distance} m, and the plugin's least is {MIN_REFERENCE_DISTANCE} m"
            ))
        }
        Some(distance) => plugin.number(
            &all.reference_distance,
            "the reference's distance",
            distance,
        ),
        None => Ok(()),
    }
}

/// Gives the part of the source's gain that its control cannot hold, for the send to make up.
pub fn source(plugin: &mut Plugin, slot: &Slot, track: &Track, tempo: f64) -> Result<f64, String> {
    let (controls, source) = (
        &plugin.parameters.sources[slot.index],
        track.without_path(0.0),
    );
    let setup = &mut plugin.document.sources[slot.index];
    setup.name = slot.name.chars().take(MAX_NAME).collect();
    setup.input = slot.input;

    let points = envelope::points(&track.trajectory);
    let axes = [(&controls.x, "x"), (&controls.y, "y"), (&controls.z, "z")];
    for (axis, (parameter, key)) in axes.into_iter().enumerate() {
        let along = points
            .iter()
            .map(|&(seconds, position)| (seconds, position[axis]));
        plugin.automate(parameter, key, &along.collect::<Vec<_>>())?;
    }
    plugin.choose(&controls.kind, source.kind);
    let turned = track.path.faces_along && track.path.shape != PathShape::Off;
    plugin.angle(
        if turned {
            &controls.path.facing
        } else {
            &controls.facing
        },
        source.azimuth,
    );
    plugin.number(&controls.tilt, "tilt", source.tilt)?;
    quiet_zone(plugin, controls, source.quiet_zone)?;
    plugin.number(&controls.mix.width, "width", source.width)?;
    plugin.level(&controls.mix.direct, "direct_db", source.direct)?;
    plugin.level(&controls.mix.send, "send_db", source.send)?;
    plugin.number(&controls.mix.roll_off, "roll_off", source.roll_off)?;
    plugin.switch(&controls.mix.air_absorption, source.air_absorption);
    path(plugin, slot, &track.path, tempo)?;

    let fit = Fit::of(&source.directivity);
    if fit.gain == 0.0 {
        return Err(
            "the plugin has no directivity like this one: change the signs of its weights".into(),
        );
    }
    if !fit.is_exact() {
        console::warn(format!(
            "The plugin cannot make the directivity of {}. It gets the nearest one, which differs by {:.1} %.",
            slot.label,
            100.0 * fit.error
        ));
    }
    plugin.number(&controls.order, "the order", fit.order)?;
    plugin.number(&controls.pattern, "the pattern", 100.0 * fit.pattern)?;

    let input_gain = match slot.input {
        Input::Pair(_) => Input::PAIR_GAIN.into(),
        _ => 1.0,
    };
    let gain = track.unmuted_gain * fit.gain / input_gain;
    plugin.switch(&controls.mute, source.gain != track.unmuted_gain);
    if gain == 0.0 {
        return plugin.level(&controls.gain, "gain_db", 0.0).map(|()| 1.0);
    }
    let decibels = gain_to_decibels(gain.max(LEAST_GAIN));
    plugin.number(&controls.gain, "gain_db", decibels.into())?;
    // The rounding of the control is not worth an odd number on the send.
    let rest = gain / decibels_to_gain(decibels);
    Ok(if (rest - 1.0).abs() < 1e-5 { 1.0 } else { rest })
}

fn quiet_zone(
    plugin: &mut Plugin,
    controls: &SourceParameters,
    zone: QuietZone,
) -> Result<(), String> {
    match zone {
        QuietZone::Off => Ok(()),
        QuietZone::Local { distance } => {
            plugin.choose(&controls.quiet_mode, ZoneMode::Local);
            plugin.number(
                &controls.quiet_distance,
                "the quiet zone's distance",
                distance,
            )
        }
        QuietZone::Spot { centre, radius } => {
            plugin.choose(&controls.quiet_mode, ZoneMode::Spot);
            plugin.number(&controls.quiet_x, "the quiet zone's x", centre.x)?;
            plugin.number(&controls.quiet_y, "the quiet zone's y", centre.y)?;
            plugin.number(&controls.quiet_radius, "the quiet zone's radius", radius)
        }
    }
}

fn path(plugin: &mut Plugin, slot: &Slot, path: &Path, tempo: f64) -> Result<(), String> {
    if path.shape == PathShape::Off {
        return Ok(());
    }
    let controls = &plugin.parameters.sources[slot.index].path;
    // A spline whose points lie too far out is the same as a smaller one with a greater radius.
    let points = path.spline.points().iter();
    let furthest = points
        .clone()
        .fold(0.0, |most: f32, point| most.max(point.abs().max_element()));
    let scale = if furthest > PathSetup::MAX_COORDINATE {
        furthest
    } else {
        1.0
    };
    let points: Vec<_> = points.map(|point| *point / scale).collect();
    plugin.document.sources[slot.index].path = PathSetup {
        seed: path.seed,
        spline: Spline::new(&points).expect("it has as many points as before"),
    };
    plugin.choose(&controls.shape, path.shape);
    plugin.number(
        &controls.size,
        "the path's radius",
        path.radius * f64::from(scale),
    )?;
    plugin.number(&controls.aspect, "the path's aspect", path.aspect)?;
    plugin.angle(&controls.rotation, path.rotation);
    plugin.angle(&controls.phase, path.phase);
    plugin.switch(&controls.faces_along, path.faces_along);
    let period = match path.period {
        Period::Beats(beats) if !holds_beats(controls, beats.abs()) => {
            console::warn(format!(
                "The plugin has no period of {beats} beats, so the path of {} is timed in seconds, and will not follow a change of tempo.",
                slot.label
            ));
            Period::Seconds(beats * 60.0 / tempo)
        }
        period => period,
    };
    let (timing, parameter, length) = match period {
        Period::Off => (Timing::Off, &controls.seconds, None),
        Period::Seconds(seconds) => (Timing::Seconds, &controls.seconds, Some(seconds)),
        Period::Beats(beats) => (Timing::Beats, &controls.beats, Some(beats)),
    };
    plugin.choose(&controls.timing, timing);
    plugin.switch(
        &controls.backwards,
        length.is_some_and(f64::is_sign_negative),
    );
    length.map_or(Ok(()), |length| {
        plugin.number(parameter, "the path's period", length.abs())
    })
}

fn holds_beats(controls: &PathParameters, beats: f64) -> bool {
    let divisions = beats * BEAT_DIVISIONS;
    (divisions - divisions.round()).abs() < 1e-6 && within_range(&controls.beats, "", beats).is_ok()
}
