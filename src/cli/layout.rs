//! `huygens layout`

use std::path::PathBuf;

use glam::DVec2;

use super::console;
use super::output::Output;
use crate::layout::{
    self, Adjustment, Calibration, Geometry, Layout, Loudspeaker, Role, Shape, name_channels,
};
use crate::text::{self, FileError};

#[derive(clap::Args)]
pub struct Arguments {
    /// One room, in one file or several: tables, SoundScape Renderer, IEM, SPARTA, WONDER, Spat5, Panoramix or WFS-DIY
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Print the loudspeakers as JSON instead of a summary
    #[arg(long)]
    json: bool,
    /// Also save the room as a Huygens table
    #[arg(short, long, value_name = "TABLE.csv")]
    output: Option<PathBuf>,
    /// Multiply every position: 0.001 for millimetres, or the real radius for a radius of 1
    #[arg(
        long,
        value_name = "FACTOR",
        default_value_t = 1.0,
        allow_negative_numbers = true
    )]
    scale: f64,
    /// Where the listener is, in metres. Loudspeakers with no direction of their own face this way
    #[arg(long, value_name = "X,Y", default_value = "0,0", allow_hyphen_values = true, value_parser = point)]
    listener: DVec2,
    /// Swap y and z, for a file in which y is up
    #[arg(long)]
    swap_yz: bool,
    /// Then mirror the room: x swaps left and right, and y swaps front and back
    #[arg(long, value_name = "AXIS", ignore_case = true)]
    mirror: Vec<Axis>,
    /// Then turn the room to the left, round the listener
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true, value_parser = number)]
    turn: Option<f64>,
    /// Then move the middle of the room to x = y = 0
    #[arg(long, alias = "center")]
    centre: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Axis {
    X,
    Y,
}

fn number(text: &str) -> Result<f64, &'static str> {
    text::number(text).ok_or("expected a number")
}

pub fn point(text: &str) -> Result<DVec2, &'static str> {
    match text.split(',').map(text::number).collect::<Vec<_>>()[..] {
        [Some(x), Some(y)] => Ok(DVec2::new(x, y)),
        _ => Err("expected two numbers of metres, such as 2.5,3"),
    }
}

impl Arguments {
    fn adjustments(&self) -> impl Iterator<Item = Adjustment> {
        let mirrors = self.mirror.iter().map(|axis| match axis {
            Axis::X => Adjustment::MirrorX,
            Axis::Y => Adjustment::MirrorY,
        });
        (self.swap_yz.then_some(Adjustment::SwapYZ).into_iter())
            .chain(mirrors)
            .chain(self.turn.map(Adjustment::Turn))
            .chain(self.centre.then_some(Adjustment::Centre))
    }
}

pub fn run(arguments: &Arguments) -> Result<(), FileError> {
    let mut listener = arguments.listener;
    let mut layout = layout::read_for(&arguments.files, arguments.scale, listener)?;
    for adjustment in arguments.adjustments() {
        let adjusted = layout.adjusted(adjustment, listener);
        layout = adjusted.map_err(|error| FileError::new(&arguments.files[0], error))?;
        listener = adjustment.listener_after(listener);
    }
    if let Some(path) = &arguments.output {
        let mut output = Output::create(path, arguments.files.iter().map(PathBuf::as_path))?;
        output.write(layout.to_table().as_bytes())?;
        output.finish()?;
    }
    console::print(&if arguments.json {
        json(&layout)
    } else {
        summary(&layout)
    })?;
    layout.warnings_for(listener).iter().for_each(console::warn);
    Ok(())
}

/// One loudspeaker a line.
fn json(layout: &Layout) -> String {
    let line =
        |loudspeaker| serde_json::to_string(loudspeaker).expect("plain data always serialises");
    let lines: Vec<_> = layout.loudspeakers().iter().map(line).collect();
    format!("{{\"loudspeakers\": [\n  {}\n]}}", lines.join(",\n  "))
}

fn summary(layout: &Layout) -> String {
    let (loudspeakers, geometry) = (layout.loudspeakers(), layout.full_geometry());
    let channels = |wanted: &dyn Fn(&Loudspeaker) -> bool| {
        let channels: Vec<_> = loudspeakers
            .iter()
            .filter(|l| wanted(l))
            .map(|l| l.channel)
            .collect();
        (!channels.is_empty()).then(|| name_channels(channels))
    };
    let positions = || loudspeakers.iter().map(|loudspeaker| loudspeaker.position);
    let low = positions().fold(glam::DVec3::MAX, glam::DVec3::min);
    let high = positions().fold(glam::DVec3::MIN, glam::DVec3::max);
    let extent = format!(
        "x {:.2} to {:.2} m, y {:.2} to {:.2} m",
        low.x, high.x, low.y, high.y
    );
    let rows = [
        ("Outputs", Some(layout.channels().to_string())),
        ("Array", channels(&|l| l.role == Role::Array)),
        ("Subwoofers", channels(&|l| l.role == Role::Subwoofer)),
        ("Anchors", channels(&|l| l.role == Role::Anchor)),
        (
            "Calibrated",
            channels(&|l| l.calibration != Calibration::default()),
        ),
        (
            "Kept out",
            channels(&|l| l.role == Role::Array && l.in_array == Some(false)),
        ),
        ("Muted", channels(&|l| l.calibration.muted)),
        ("Shape", Some(shape(geometry))),
        ("Spacing", Some(format!("{:.3} m", geometry.spacing))),
        ("Height", Some(format!("{:.2} m", geometry.height))),
        ("Extent", Some(extent)),
        (
            "Columns",
            Some(layout.columns().join(", ")).filter(|columns| !columns.is_empty()),
        ),
    ];
    let lines = rows
        .into_iter()
        .filter_map(|(name, value)| Some(format!("{name:12}{}", value?)));
    lines.collect::<Vec<_>>().join("\n")
}

fn shape(geometry: &Geometry) -> String {
    match &geometry.shape {
        Shape::Wall(wall) => {
            let size = 2.0 * wall.half_size + wall.pitch;
            format!(
                "wall of {}, {:.2} by {:.2} m",
                geometry.secondary_sources.len(),
                size.x,
                size.y
            )
        }
        Shape::Contour(runs) => {
            let parts = runs.iter().map(|run| {
                let length: f64 = geometry.secondary_sources[run.secondary_sources.clone()]
                    .iter()
                    .map(|e| e.size)
                    .sum();
                let ends = if run.closed { "closed" } else { "open" };
                format!(
                    "{ends} contour of {}, {length:.2} m long",
                    run.secondary_sources.len()
                )
            });
            parts.collect::<Vec<_>>().join("; ")
        }
    }
}
