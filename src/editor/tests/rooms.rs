use std::fs;
use std::net::UdpSocket;

use egui::vec2;
use nice_plug::context::gui::GuiContext;

use super::rig::{Rig, assert_near};
use crate::editor::gestures::Gestures;
use crate::instance::{Shared, Test};
use crate::layout::{self, Calibration, Preset, PresetShape, Role};

fn on_page(page: &str) -> Rig {
    let mut rig = Rig::new();
    rig.click(page);
    rig
}

/// Four loudspeakers in a row, in this many units to the metre.
fn row(first: usize, unit: f64) -> String {
    let line = |n: usize| format!("{n},{},{},0,0,-1,0\n", 0.2 * n as f64 * unit, 2.0 * unit);
    "channel,x,y,z,nx,ny,nz\n".to_owned() + &(first..first + 4).map(line).collect::<String>()
}

#[test]
fn several_files_load_as_one_room_and_a_bad_one_changes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let [left, right] = ["left.csv", "right.csv"].map(|name| folder.path().join(name));
    fs::write(&left, row(1, 1.0)).unwrap();
    fs::write(&right, row(5, 1.0)).unwrap();
    let mut rig = on_page("Room");
    rig.enter(
        "Layout files",
        &format!("{}; \"{}\"", left.display(), right.display()),
    );
    let room = rig.shared.document().room.clone();
    assert_eq!((room.name.as_str(), room.layout.channels()), ("left", 8));
    assert_eq!(rig.host.gestures(), [""; 0]);

    fs::write(&right, row(4, 1.0)).unwrap();
    rig.click("Load");
    assert!(rig.says("right.csv, line 2: channel 4 is used twice"));
    assert_eq!(rig.shared.document().room, room);
    rig.click("Undo");
    assert_eq!(rig.shared.document().room.preset, Some(Preset::default()));
}

#[test]
fn a_file_in_millimetres_is_offered_a_scale() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("room.csv");
    fs::write(&path, row(1, 1000.0)).unwrap();
    let mut rig = on_page("Room");
    rig.enter("Layout files", path.to_str().unwrap());
    assert!(rig.says("looks like millimetres"));
    rig.click("mm");
    assert_near(rig.shared.layout().geometry().spacing, 0.2, 1e-9);
    rig.enter("Layout scale", "0,002");
    assert_near(rig.shared.layout().geometry().spacing, 0.4, 1e-9);
}

#[test]
fn a_preset_is_sized_and_a_whole_drag_is_one_undo() {
    let mut rig = on_page("Room");
    let preset = |rig: &Rig| rig.shared.document().room.preset.unwrap();
    rig.choose("Preset", "Ring of 32");
    rig.enter("Loudspeaker count", "96");
    assert!(rig.says("Missing here: channels 65-96"));
    rig.drag("Array size", vec2(100.0, 0.0));
    assert_eq!(preset(&rig), Preset::new(PresetShape::Ring, 96, 3.5));
    rig.click("Undo");
    assert_eq!(preset(&rig), Preset::new(PresetShape::Ring, 96, 2.5));
}

#[test]
fn loudspeakers_are_edited_exported_and_kept_as_the_default() {
    let folder = tempfile::tempdir().unwrap();
    let (kept, table) = (
        folder.path().join("default.json"),
        folder.path().join("room.csv"),
    );
    let mut rig = Rig::keeping(Some(kept.clone()));
    rig.click("Room");
    rig.enter("Loudspeaker 2 Gain", "-3 dB");
    rig.enter("Loudspeaker 2 Delay", "1.25");
    rig.click("Loudspeaker 2 Invert");
    rig.click("Loudspeaker 2 Mute");
    rig.choose("Loudspeaker 1 Role", "subwoofer");
    rig.enter("Loudspeaker 1 Y (front)", "150 cm");
    rig.enter("Loudspeaker 1 Facing", "90");
    rig.click("Remove loudspeaker 4");
    rig.enter("Loudspeaker 3 Channel", "2");
    assert!(rig.says("channel 2 is used twice"));
    rig.click("Dismiss");
    rig.click("+ Add loudspeaker");
    rig.click("Loudspeaker 33 Test");
    assert_eq!(rig.shared.monitor.test(), Test::Hold(33));

    let layout = rig.shared.layout();
    let [first, second, third, fifth, .., last] = layout.loudspeakers() else {
        panic!("too few loudspeakers");
    };
    let calibration = Calibration {
        gain_db: -3.0,
        delay_ms: 1.25,
        inverted: true,
        muted: true,
    };
    assert_eq!(
        (first.role, first.position.y, first.normal.x),
        (Role::Subwoofer, 1.5, -1.0)
    );
    assert_eq!(
        (second.calibration, third.channel, fifth.channel),
        (calibration, 3, 5)
    );
    assert_near(last.position.x, 2.0625, 1e-9);

    fs::write(&table, "mine").unwrap();
    rig.enter("Export file", table.to_str().unwrap());
    assert_eq!(fs::read_to_string(&table).unwrap(), "mine");
    rig.click("Replace the file");
    assert_eq!(
        layout::read_for(&[table], 1.0, glam::DVec2::ZERO)
            .unwrap()
            .to_table(),
        layout.to_table()
    );

    let fresh = |rig: &Rig| Shared::new(rig.shared.ports, Some(kept.clone())).layout();
    rig.click("Keep as default");
    assert_eq!(fresh(&rig), layout);
    rig.click("Forget");
    assert_eq!(fresh(&rig).channels(), 32);
}

#[test]
fn the_test_signal_can_be_stopped_from_any_page() {
    let mut rig = on_page("Room");
    rig.click("Test each in turn");
    assert_eq!(rig.shared.monitor.test(), Test::Step);
    rig.click("Mix");
    rig.click("Stop");
    assert_eq!(rig.shared.monitor.test(), Test::Off);
}

#[test]
fn the_setup_page_sets_the_channel_range_the_head_and_osc() {
    let mut rig = on_page("Setup");
    rig.enter("First channel", "17");
    rig.enter("First channel", "0");
    rig.drag("First channel", vec2(50.0, 0.0));
    assert_eq!(rig.shared.document().first_channel, 17);
    rig.click("Headphones");
    assert_eq!(rig.host.gestures(), ["headphones: Begin Set End"]);

    let folder = tempfile::tempdir().unwrap();
    let head = folder.path().join("my head.sofa");
    rig.enter("SOFA file", head.to_str().unwrap());
    assert_eq!(rig.shared.document().sofa.as_deref(), head.to_str());
    rig.click("Use built-in");
    assert_eq!(rig.shared.document().sofa, None);

    let taken = UdpSocket::bind("127.0.0.1:0").unwrap();
    let port = taken.local_addr().unwrap().port();
    rig.enter("OSC port", &port.to_string());
    rig.enter("OSC scale", "0.1");
    let osc = rig.shared.document().osc;
    assert_eq!((osc.port, osc.network, osc.scale), (port, false, 0.1));
    rig.click("Receive");
    assert!(rig.says(&format!("OSC port {port} is in use")));
}

fn loaded(table: &str) -> Rig {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("room.csv");
    fs::write(&path, table).unwrap();
    let mut rig = on_page("Room");
    rig.enter("Layout files", path.to_str().unwrap());
    rig
}

#[test]
fn a_room_loaded_before_the_listener_moves_is_turned_and_centred() {
    let mut rig = loaded("Kanal;X;Y\n3;1;0,3\n2;1,2;0,3\n1;1,4;0,3\n");
    assert!(rig.says("channel from \"Kanal\""));
    let gestures = Gestures::new(GuiContext::new(rig.host.clone()));
    gestures.set(&rig.shared.params.listener_y, 3.0);
    gestures.end_all();
    rig.harness.run_steps(2);
    rig.click("Face the listener");
    let first = |rig: &Rig| rig.shared.layout().loudspeakers()[0];
    assert_near(first(&rig).normal.y, 1.0, 1e-9);

    rig.choose("Whole room", "Centre");
    assert_near(first(&rig).position.y, -2.7, 1e-4);
    assert_near(rig.shared.params.listener_y.value(), 0.0, 1e-4);
    rig.enter("Turn the room", "180");
    rig.choose("Whole room", "Mirror left and right");
    assert_near(first(&rig).position.x, 0.2, 1e-4);
    assert_near(first(&rig).position.y, 2.7, 1e-4);
    rig.click("Undo");
    assert_near(first(&rig).position.x, -0.2, 1e-4);
    rig.click("Undo");
    rig.click("Undo");
    assert_near(first(&rig).position.y, 0.3, 1e-4);
    assert_near(rig.shared.params.listener_y.value(), 3.0, 1e-4);
}

#[test]
fn the_guess_of_the_array_is_overruled_both_ways() {
    let mut rig = loaded("x,y,z\n0,2,3\n-0.2,2,0\n0,2,0\n0.2,2,0\n0.4,2,0\n");
    let array = |rig: &Rig| {
        let layout = rig.shared.layout();
        layout::name_channels(
            layout
                .geometry()
                .secondary_sources
                .iter()
                .map(|e| e.output + 1),
        )
    };
    assert_eq!(array(&rig), "channels 2-5");
    rig.click("Loudspeaker 1 Array");
    rig.click("Loudspeaker 3 Array");
    assert_eq!(array(&rig), "channels 1-2, 4-5");
    rig.click("Loudspeaker 1 Array");
    assert_eq!(array(&rig), "channels 2, 4-5");
}

#[test]
#[ignore = "writes a picture to look at, into target"]
fn picture_of_the_room_page() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("target");
    let path = folder.join("corner.csv");
    let rows = (0..24).map(|n| {
        let (sin, cos) = (15.0 * f64::from(n)).to_radians().sin_cos();
        format!(
            "LS {};{:.0};{:.0};1500\n",
            24 - n,
            2e3 + 1.5e3 * sin,
            2e3 + 1.5e3 * cos
        )
    });
    fs::write(
        &path,
        format!(
            "Speaker;X (mm);Y (mm);Höhe (mm)\n{}",
            rows.collect::<String>()
        ),
    )
    .unwrap();
    let shared = Shared::new(crate::instance::Ports::wide(64), None);
    let mut rig = Rig::open(shared, crate::editor::app::MIN_SIZE, 1.0);
    rig.click("Room");
    rig.enter("Layout files", path.to_str().unwrap());
    rig.click("Loudspeaker 2 Array");
    fs::write(
        folder.join("room-page.png"),
        rig.picture().to_png().unwrap(),
    )
    .unwrap();
}
