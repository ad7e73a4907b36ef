//! The fullest editor there is: 128 loudspeakers and 16 sources.

use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use egui::{Context, Event, RawInput, Rect, Role};
use egui_kittest::kittest::{NodeT, Queryable};
use nice_plug::context::gui::GuiContext;

use super::rig::Rig;
use crate::editor::app::{App, DEFAULT_SIZE, MIN_SIZE};
use crate::editor::gestures::Gestures;
use crate::instance::params::{Options, Scheme, ZoneMode};
use crate::instance::{Input, Ports, Room, Shared};
use crate::layout::{Preset, PresetShape};
use crate::scene::{Kind, PathShape, SongPosition};

const NAMES: [&str; 16] = [
    "Voice",
    "Guitar",
    "Cello",
    "Piano",
    "Rain",
    "Kick",
    "Snare",
    "Bass",
    "Choir left",
    "Choir right",
    "Flute",
    "Bells",
    "Crowd",
    "Reverb front",
    "Reverb back",
    "A second violin with a very long name",
];

const SECTIONS: [&str; 8] = [
    "Path",
    "Stereo",
    "Distance and reverb",
    "Directivity",
    "Quiet zone",
    "Virtual room",
    "Listener",
    "Synthesis",
];

fn band(sources: usize, size: [u32; 2], scale: f32) -> Rig {
    let shared = Shared::new(Ports::wide(128), None);
    shared.edit(|document| {
        document.room = Room::from_preset(Preset::new(PresetShape::Rectangle, 128, 5.0)).unwrap();
        for (index, source) in document.sources.iter_mut().enumerate() {
            source.name = NAMES[index].into();
            source.input = if index < sources {
                Input::Channel(index + 1)
            } else {
                Input::None
            };
        }
    });
    let (params, host) = (&shared.params, super::rig::Host::new(&shared));
    let gestures = Gestures::new(GuiContext::new(host));
    for (index, source) in (0_u8..).zip(&params.sources) {
        let (sin, cos) = (2.4 * f32::from(index) - 0.45).sin_cos();
        let stretch = 1.0 / sin.abs().max(cos.abs());
        gestures.set(&source.x, 3.3 * sin * stretch);
        gestures.set(&source.y, 2.8 * cos * stretch);
        gestures.set(&source.order, (index % 3).into());
        gestures.set(
            &source.facing,
            (180.0 - sin.atan2(cos).to_degrees()).rem_euclid(360.0),
        );
    }
    gestures.set(&params.sources[0].order, 1.0);
    gestures.set(&*params.sources[0].quiet_mode, ZoneMode::Spot.step());
    gestures.set(&params.sources[0].quiet_x, -1.4);
    gestures.set(&params.sources[0].quiet_y, -0.2);
    gestures.set(&*params.sources[4].kind, Kind::Plane.step());
    gestures.set(&*params.sources[7].kind, Kind::Line.step());
    gestures.set(&params.sources[5].mute, true);
    gestures.set(&*params.scheme, Scheme::Line.step());
    gestures.set(&params.reference_distance, 0.6);
    let mut rig = Rig::open(shared, size, scale);
    rig.toggle("Quiet zone");
    rig.wait_for("dB quieter below");
    rig
}

/// Of the controls whose rectangles are `checked`.
fn assert_tidy(rig: &Rig, page: &str, checked: impl Fn(&Rect) -> bool) {
    let window = rig.harness.ctx.content_rect();
    let is_control = |role| {
        matches!(
            role,
            Role::Slider | Role::ComboBox | Role::TextInput | Role::Button | Role::Label
        )
    };
    let controls: Vec<(String, Rect)> = (rig
        .harness
        .query_all_by(move |node| is_control(node.role())))
    .map(|node| {
        (
            node.accesskit_node()
                .label()
                .or(node.value())
                .unwrap_or_default(),
            node.rect(),
        )
    })
    .filter(|(_, rect)| checked(rect))
    // The table's rows scroll.
    .filter(|(name, _)| !name.to_lowercase().contains("loudspeaker ") || name.contains("peaker 1 "))
    .collect();
    assert!(controls.len() > 15);
    for (index, (name, rect)) in controls.iter().enumerate() {
        assert!(window.contains_rect(*rect), "{page}: {name} is at {rect}");
        for (other, earlier) in &controls[..index] {
            assert!(
                !rect.shrink(0.5).intersects(*earlier),
                "{page}: {name} covers {other}"
            );
        }
    }
}

#[test]
fn no_control_overlaps_another_or_leaves_the_smallest_window() {
    let mut rig = band(8, MIN_SIZE, 1.0);
    rig.click("Wavefronts");
    rig.wait_for("Wavefronts at 600 Hz");
    for page in ["Mix", "Room", "Setup"] {
        rig.click(page);
        assert_tidy(&rig, page, |_| true);
    }
    rig.click("Mix");
    rig.toggle("Quiet zone");
    let gestures = Gestures::new(GuiContext::new(rig.host.clone()));
    let params = rig.shared.params.clone();
    gestures.set(&*params.sources[0].quiet_mode, ZoneMode::Off.step());
    gestures.set(&*params.sources[0].path.shape, PathShape::Wander.step());
    gestures.set(&params.reverb.on, true);
    rig.harness.run_steps(2);
    // The handles of a path and of the walls may meet others, or lie out of view.
    let view = rig.harness.get_by_label("Room view").rect().x_range();
    let in_panels = |rect: &Rect| rect.min.x >= 0.0 && !view.contains(rect.center().x);
    for section in SECTIONS {
        rig.toggle(section);
        assert_tidy(&rig, section, in_panels);
        rig.toggle(section);
    }
}

#[test]
fn the_loudspeakers_that_play_light_up() {
    let mut rig = Rig::new();
    rig.enter("Source 1 X", "1.5");
    rig.enter("Source 1 Y", "2.1");
    let lit = |rig: &Rig| -> Vec<usize> {
        let picture = rig.picture();
        let green = |&n: &usize| matches!(picture.pixels[n], [..=140, 200..=255, 150..=255]);
        (0..picture.pixels.len())
            .filter(green)
            .map(|n| n % picture.size[0])
            .collect()
    };
    assert_eq!(lit(&rig), [0; 0]);
    rig.play_tone();
    let columns = lit(&rig);
    let middle = columns.iter().sum::<usize>() as f32 / columns.len() as f32;
    assert!((middle - rig.centre("Source 1 position").x).abs() < 0.6 * rig.scale());
}

/// Gives the worker time to finish its sharper image.
fn settle(rig: &mut Rig) {
    rig.send(Event::PointerGone);
    std::thread::sleep(Duration::from_secs(2));
    rig.harness.run_steps(2);
}

#[test]
#[ignore = "writes pictures to look at, into target/screenshots"]
fn screenshots() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("target/screenshots");
    fs::create_dir_all(&folder).unwrap();
    let save = |rig: &mut Rig, name: &str| {
        settle(rig);
        let png = rig.picture().to_png().unwrap();
        fs::write(folder.join(name).with_extension("png"), png).unwrap();
    };
    for (name, size) in [("small", MIN_SIZE), ("large", [1800, 1100])] {
        let mut rig = band(16, size, 1.0);
        for step in ["Level", "Error", "Room", "Setup"] {
            rig.click(step);
            save(&mut rig, &format!("{name}-{}", step.to_lowercase()));
        }
    }
    save(&mut Rig::new(), "fresh");

    let mut rig = Rig::open(Shared::new(Ports::stereo_buses(2), None), MIN_SIZE, 1.0);
    rig.click("Room");
    rig.choose("Preset", "Line of 64 + anchor (Okamoto)");
    rig.enter("Layout files", "no such room.csv");
    rig.click("Loudspeaker 2 Test");
    rig.click("Loudspeaker 3 Mute");
    save(&mut rig, "messages");
    for step in [
        "Stop",
        "Mix",
        "Quiet zone section",
        "Synthesis section",
        "Local",
        "Level",
    ] {
        rig.click(step);
    }
    rig.choose("Reference", "Curve");
    save(&mut rig, "local");
    rig.click("Source 1 colour");
    save(&mut rig, "palette");

    let mut rig = band(6, DEFAULT_SIZE, 1.0);
    rig.shared
        .edit(|document| document.sources[3].input = Input::Pair(7));
    let gestures = Gestures::new(GuiContext::new(rig.host.clone()));
    let params = rig.shared.params.clone();
    let [voice, guitar, cello, piano, ..] = &params.sources;
    for (parameter, value) in [
        (&voice.x, -1.0),
        (&voice.y, 3.1),
        (&voice.path.size, 1.5),
        (&voice.path.aspect, 0.4),
        (&piano.mix.width, 1.4),
        (&guitar.path.size, 0.8),
        (&guitar.path.rotation, 90.0),
        (&cello.path.size, 0.6),
    ] {
        gestures.set(parameter, value);
    }
    for (source, shape) in [
        (voice, PathShape::Circle),
        (guitar, PathShape::Eight),
        (cello, PathShape::Wander),
    ] {
        gestures.set(&*source.path.shape, shape.step());
    }
    let play = |rig: &mut Rig| {
        for step in -200..=180_i16 {
            let seconds = f64::from(step.max(0)) / 60.0;
            params.live.set_song_position(SongPosition {
                seconds,
                beats: 0.0,
            });
            rig.harness.step();
        }
    };
    for step in [
        "Quiet zone section",
        "Path section",
        "Fit room",
        "Wavefronts",
    ] {
        rig.click(step);
    }
    play(&mut rig);
    settle(&mut rig);
    rig.play_tone();
    let png = rig.picture().to_png().unwrap();
    fs::write(folder.join("editor.png"), png).unwrap();

    rig.choose("Source 1 path shape", "Spline");
    gestures.set(&params.listener_yaw, 40.0);
    rig.shared.edit(|document| document.live = true);
    for step in ["Synthesis section", "Listener section", "Off"] {
        rig.click(step);
    }
    save(&mut rig, "spline");
    rig.toggle("Virtual room");
    rig.choose("Reverb preset", "Studio");
    for step in ["Path section", "Distance and reverb section", "Fit walls"] {
        rig.click(step);
    }
    save(&mut rig, "walls");
}

#[test]
#[ignore = "a benchmark"]
fn frame_time() {
    let mut rig = band(16, DEFAULT_SIZE, 1.0);
    rig.click("Wavefronts");
    let gestures = Gestures::new(GuiContext::new(rig.host.clone()));
    // Without the harness, whose accessibility tree no window has.
    let (screen_rect, context) = (Some(rig.harness.ctx.content_rect()), Context::default());
    let mut app = rig.harness.into_state();
    App::prepare(&context);
    let frame = |frame: u16| {
        for source in &rig.shared.params.sources {
            gestures.set(
                &source.x,
                source.x.value() + 0.01 * (f32::from(frame) / 30.0).cos(),
            );
        }
        let time = Some(100.0 + f64::from(frame) / 60.0);
        let input = RawInput {
            screen_rect,
            time,
            ..RawInput::default()
        };
        std::thread::sleep(Duration::from_millis(14));
        let start = Instant::now();
        let mut output = context.run_ui(input, |ui| app.show(ui));
        output.textures_delta.clear();
        assert!(!context.tessellate(output.shapes, 1.0).is_empty());
        start.elapsed()
    };
    let mut times: Vec<_> = (0..1000).map(frame).collect();
    times.sort();
    println!(
        "median {:.2?}, 99th percentile {:.2?}",
        times[500], times[990]
    );
}
