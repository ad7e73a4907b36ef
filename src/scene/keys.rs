//! The keys of a scene file that describe the sound field, and their limits.

use std::ops::RangeInclusive;

use glam::{DVec2, DVec3};

use super::fields::{Field, Table};
use super::{
    Directivity, Kind, MAX_CURVE_POINTS, MAX_ORDER, Method, Path, PathShape, QuietZone, Reference,
    Reverb, Settings, Source, Trajectory,
};
use crate::text::Fault;

pub const ANGLES: RangeInclusive<f64> = -3600.0..=3600.0;
const LENGTHS: RangeInclusive<f64> = 0.01..=1000.0;
const GAINS_DB: RangeInclusive<f64> = -120.0..=40.0;
const CROSSOVERS_HZ: RangeInclusive<f64> = 20.0..=500.0;

const REVERB_KEYS: [&str; 7] = [
    "preset",
    "size",
    "time",
    "bass_ratio",
    "treble_ratio",
    "early_db",
    "late_db",
];
const METHODS: [(&str, Method); 3] = [
    ("hankel", Method::Hankel),
    ("unified", Method::Unified),
    ("classic", Method::Classic),
];
const KINDS: [(&str, Kind); 3] = [
    ("point", Kind::Point),
    ("plane", Kind::Plane),
    ("line", Kind::Line),
];

/// One form of a table such as `reference`: the keys that it takes, and its reader.
type Form<T> = (&'static [&'static str], fn(Table) -> Result<T, Fault>);

/// A reference with the points of its curve, if it is one.
type Scheme = (Reference, Vec<DVec2>);

const SCHEMES: [(&str, Form<Scheme>); 6] = [
    ("point", (&[], |_| Ok((Reference::Point, Vec::new())))),
    (
        "line",
        (&["points"], |table| {
            Ok((line(table.required("points")?)?, Vec::new()))
        }),
    ),
    (
        "circle",
        (&["radius"], |table| {
            let radius = length(table, "radius")?;
            Ok((Reference::Circle { radius }, Vec::new()))
        }),
    ),
    (
        "source-circle",
        (&["radius"], |table| {
            let radius = length(table, "radius")?;
            Ok((Reference::SourceCircle { radius }, Vec::new()))
        }),
    ),
    (
        "fixed",
        (&["distance"], |table| {
            let distance = length(table, "distance")?;
            Ok((Reference::Fixed { distance }, Vec::new()))
        }),
    ),
    (
        "curve",
        (&["points"], |table| {
            Ok((Reference::Curve, curve(table.required("points")?)?))
        }),
    ),
];

const QUIET_ZONES: [(&str, Form<QuietZone>); 3] = [
    ("off", (&[], |_| Ok(QuietZone::Off))),
    (
        "local",
        (&["distance"], |table| {
            let distance = length(table, "distance")?;
            Ok(QuietZone::Local { distance })
        }),
    ),
    (
        "spot",
        (&["centre", "radius"], |table| {
            let (centre, radius) = (point(table.required("centre")?)?, length(table, "radius")?);
            Ok(QuietZone::Spot { centre, radius })
        }),
    ),
];

pub fn settings(scene: Table) -> Result<Settings, Fault> {
    let usual = Settings::default();
    let (reference, curve) = scene
        .read("reference", |field| form(field, "scheme", &SCHEMES))?
        .unwrap_or_default();
    Ok(Settings {
        method: scene
            .read("method", |field| field.choice(&METHODS))?
            .unwrap_or(usual.method),
        taper: scene.number("taper", 0.0..=1.0, usual.taper)?,
        doppler: scene.read("doppler", Field::flag)?.unwrap_or(usual.doppler),
        reference,
        curve,
        listener: scene.read("listener", point)?.unwrap_or(usual.listener),
        output_gain: gain(scene, "output_gain_db")?,
        crossover: scene.number("crossover", CROSSOVERS_HZ, usual.crossover)?,
        bass_follows: scene.flag("bass_follows")?,
        yaw: scene.number("listener_yaw", ANGLES, usual.yaw)?,
        antialiasing: scene.number("antialiasing", 0.0..=1.0, usual.antialiasing)?,
        reverb: scene.read("reverb", reverb)?,
        ..usual
    })
}

/// Everything but the width, which depends on the audio.
pub fn source(table: Table, position: DVec3, path: &Path) -> Result<Source, Fault> {
    let usual = Source::at(position);
    let (level, muted) = (gain(table, "gain_db")?, table.flag("mute")?);
    // Along a path, the azimuth counts from the way ahead.
    let turned = path.faces_along && path.shape != PathShape::Off;
    let azimuth = if turned { 0.0 } else { usual.azimuth };
    Ok(Source {
        position,
        kind: table
            .read("kind", |field| field.choice(&KINDS))?
            .unwrap_or(usual.kind),
        gain: if muted { 0.0 } else { level },
        azimuth: table.number("azimuth", ANGLES, azimuth)?,
        tilt: table.number("tilt", -90.0..=90.0, usual.tilt)?,
        directivity: table
            .read("directivity", directivity)?
            .unwrap_or(usual.directivity),
        quiet_zone: table
            .read("quiet_zone", |field| form(field, "mode", &QUIET_ZONES))?
            .unwrap_or_default(),
        direct: gain(table, "direct_db")?,
        send: gain(table, "send_db")?,
        roll_off: table.number("roll_off", 0.0..=Source::NATURAL_ROLL_OFF, usual.roll_off)?,
        air_absorption: table.flag("air_absorption")?,
        ..usual
    })
}

/// A preset's name, or a table that changes a preset or the default room.
fn reverb(field: Field) -> Result<Reverb, Fault> {
    if field.is_text() {
        return field.choice(&Reverb::PRESETS);
    }
    let table = field.table()?.only(&REVERB_KEYS)?;
    let usual = table.read("preset", |preset| preset.choice(&Reverb::PRESETS))?;
    let usual = usual.unwrap_or(Reverb::DEFAULT);
    let size = |field: Field| -> Result<_, Fault> {
        let sides = field.list(3..=3, "[width, depth, height]")?;
        let [x, y, z] = [0, 1, 2].map(|axis| sides[axis].number(Reverb::SIDES));
        Ok(DVec3::new(x?, y?, z?))
    };
    Ok(Reverb {
        size: table.read("size", size)?.unwrap_or(usual.size),
        time: table.number("time", Reverb::TIMES, usual.time)?,
        bass_ratio: table.number("bass_ratio", Reverb::RATIOS, usual.bass_ratio)?,
        treble_ratio: table.number("treble_ratio", Reverb::RATIOS, usual.treble_ratio)?,
        early: usual.early * gain(table, "early_db")?,
        late: usual.late * gain(table, "late_db")?,
    })
}

/// Reads a table in the form that its key `selector` names.
fn form<T>(field: Field, selector: &'static str, forms: &[(&str, Form<T>)]) -> Result<T, Fault> {
    let table = field.table()?;
    if table.get(selector).is_none() {
        let any_key = forms.iter().flat_map(|(_, (keys, _))| keys.iter().copied());
        let mut known: Vec<_> = any_key.chain([selector]).collect();
        known.sort_unstable();
        known.dedup();
        table.only(&known)?;
    }
    let (keys, read) = table.required(selector)?.choice(forms)?;
    read(table.only(&[&[selector], keys].concat())?)
}

/// `-inf` is silence.
pub fn gain(table: Table, key: &'static str) -> Result<f64, Fault> {
    let silence = f64::NEG_INFINITY;
    let decibels = table.number(key, silence..=silence, 0.0);
    Ok(10f64.powf(decibels.or_else(|_| table.number(key, GAINS_DB, 0.0))? / 20.0))
}

fn length(table: Table, key: &'static str) -> Result<f64, Fault> {
    table.required(key)?.number(LENGTHS)
}

/// Takes up to three coordinates.
pub fn position(coordinates: &[Field]) -> Result<DVec3, Fault> {
    let mut position = DVec3::ZERO;
    for (axis, coordinate) in coordinates.iter().enumerate() {
        position[axis] = coordinate.number(Trajectory::COORDINATES)?;
    }
    Ok(position)
}

pub fn point(field: Field) -> Result<DVec2, Fault> {
    Ok(position(&field.list(2..=2, "[x, y]")?)?.truncate())
}

fn line(field: Field) -> Result<Reference, Fault> {
    field.list(2..=2, "two points, [[x, y], [x, y]]")?;
    let points = curve(field)?;
    Ok(Reference::Line([points[0], points[1]]))
}

fn curve(field: Field) -> Result<Vec<DVec2>, Fault> {
    let points = field.list(
        2..=MAX_CURVE_POINTS,
        &format!("2 to {MAX_CURVE_POINTS} points"),
    )?;
    let points = points
        .into_iter()
        .map(point)
        .collect::<Result<Vec<_>, _>>()?;
    if points.iter().all(|point| point.distance(points[0]) < 1e-3) {
        return Err(field.fault("are all in the same place"));
    }
    Ok(points)
}

fn directivity(field: Field) -> Result<Directivity, Fault> {
    let given = field.list(
        1..=MAX_ORDER + 1,
        &format!("a list of weights for the orders 0 to at most {MAX_ORDER}"),
    )?;
    let mut weights = [0.0; MAX_ORDER + 1];
    for (weight, given) in weights.iter_mut().zip(given) {
        *weight = given.number(-100.0..=100.0)?;
    }
    if weights.iter().all(|&weight| weight == 0.0) {
        return Err(field.fault("has only zeros, which is silence: use mute = true for that"));
    }
    Ok(Directivity(weights))
}
