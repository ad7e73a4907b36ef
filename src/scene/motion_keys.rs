//! The keys of a scene file that say where a source is: its position or trajectory, and its path.

use std::ops::RangeInclusive;
use std::path::{Path as FilePath, PathBuf};

use super::fields::{Field, Table};
use super::keys::{ANGLES, point, position};
use super::{Path, PathShape, Period, Spline, Trajectory, table};
use crate::text::{Document, Fault};

const RADII: RangeInclusive<f64> = 0.0..=1000.0;
const ASPECTS: RangeInclusive<f64> = 0.0..=4.0;
/// In seconds or beats, in either direction.
const PERIODS: RangeInclusive<f64> = 0.1..=1e6;

const PATH_KEYS: [&str; 10] = [
    "shape",
    "radius",
    "aspect",
    "rotation",
    "phase",
    "period",
    "beats",
    "seed",
    "faces_along",
    "points",
];
const SHAPES: [(&str, PathShape); 7] = [
    ("off", PathShape::Off),
    ("circle", PathShape::Circle),
    ("line", PathShape::Line),
    ("eight", PathShape::Eight),
    ("spiral", PathShape::Spiral),
    ("wander", PathShape::Wander),
    ("spline", PathShape::Spline),
];

/// Also gives the file that the trajectory came from, if any.
pub fn trajectory(
    source: Table,
    folder: &FilePath,
    warnings: &mut Vec<String>,
) -> Result<(Trajectory, Option<PathBuf>), Fault> {
    let (mut trajectory, file) = match (source.get("position"), source.get("trajectory")) {
        (Some(still), None) => {
            let position = position(&still.list(2..=3, "[x, y, z]")?)?;
            (Trajectory::starting(0.0, position), None)
        }
        (None, Some(name)) if name.is_text() => {
            let file = name.file(folder)?;
            let read = |document: Document| {
                table::parse(&document.text).map_err(|fault| document.error(fault))
            };
            let table = Document::open(&file).and_then(read);
            let table = table.map_err(|error| name.fault(error))?;
            let about_file = |rest| format!("{} {rest}", file.display());
            warnings.extend(table.warnings.iter().map(about_file));
            (table.trajectory, Some(file))
        }
        (None, Some(points)) => (listed(points)?, None),
        (Some(_), Some(moving)) => {
            return Err(moving.fault("and position are both given: keep one"));
        }
        (None, None) => return Err(source.place.fault("source has no position or trajectory")),
    };
    trajectory.smooth = source.flag("smooth")?;
    Ok((trajectory, file))
}

fn listed(field: Field) -> Result<Trajectory, Fault> {
    let timed = |point: Field| -> Result<_, Fault> {
        let values = point.list(4..=4, "[time, x, y, z] for each point")?;
        Ok((
            values[0].number(Trajectory::SECONDS)?,
            position(&values[1..])?,
        ))
    };
    let points = field.list(
        1..=usize::MAX,
        "the name of a table or a list of [time, x, y, z]",
    )?;
    let (seconds, start) = timed(points[0])?;
    let mut trajectory = Trajectory::starting(seconds, start);
    for &point in &points[1..] {
        let (seconds, position) = timed(point)?;
        (trajectory.push(seconds, position)).map_err(|rest| point.fault(rest))?;
    }
    Ok(trajectory)
}

/// The source's `index` seeds a wander, so that two of them differ unless told otherwise.
pub fn path(field: Field, index: usize) -> Result<Path, Fault> {
    let (table, usual) = (field.table()?.only(&PATH_KEYS)?, Path::default());
    let shape = table.required("shape")?.choice(&SHAPES)?;
    let spline = match (shape, table.get("points")) {
        (PathShape::Spline, _) => spline(table.required("points")?)?,
        (PathShape::Off, _) | (_, None) => usual.spline,
        (_, Some(points)) => return Err(points.fault("are only for the shape \"spline\"")),
    };
    let seed = table.read("seed", |seed| seed.whole(0..=u32::MAX as usize))?;
    Ok(Path {
        shape,
        radius: table.number("radius", RADII, usual.radius)?,
        aspect: table.number("aspect", ASPECTS, usual.aspect)?,
        rotation: table.number("rotation", ANGLES, usual.rotation)?,
        phase: table.number("phase", ANGLES, usual.phase)?,
        period: match (table.get("period"), table.get("beats")) {
            (None, None) => usual.period,
            (Some(word), None) if word.is_text() => {
                word.choice(&[("off", Period::Off)]).map_err(|_| {
                    word.fault("needs a number of seconds or \"off\". For beats, write beats = 4")
                })?
            }
            (Some(seconds), None) => Period::Seconds(period(seconds)?),
            (None, Some(beats)) => Period::Beats(period(beats)?),
            (Some(_), Some(beats)) => {
                return Err(beats.fault("and period are both given: keep one"));
            }
        },
        seed: seed.unwrap_or(index + 1) as u32,
        faces_along: table.flag("faces_along")?,
        spline,
    })
}

fn period(field: Field) -> Result<f64, Fault> {
    let (shortest, longest) = PERIODS.into_inner();
    match field.number(-longest..=longest)? {
        period if period.abs() >= shortest => Ok(period),
        _ => Err(field.fault(format!(
            "must be at least {shortest}. To stop the source, write period = \"off\""
        ))),
    }
}

fn spline(field: Field) -> Result<Spline, Fault> {
    let (fewest, most) = (Spline::MIN_POINTS, Spline::MAX_POINTS);
    let points = field.list(fewest..=most, &format!("{fewest} to {most} points"))?;
    let points = points.into_iter().map(|field| Ok(point(field)?.as_vec2()));
    Spline::new(&points.collect::<Result<Vec<_>, Fault>>()?)
        .ok_or_else(|| field.fault("do not make a spline"))
}
