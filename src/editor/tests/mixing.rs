use egui::{Event, Modifiers, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::{NodeT, Queryable};
use glam::{DVec3, dvec2};
use nice_plug::context::gui::GuiContext;

use super::rig::{Host, Rig, assert_near};
use crate::editor::app::MIN_SIZE;
use crate::editor::window::Guarded;
use crate::instance::params::{Control, Scheme};
use crate::instance::{Input, Ports, Room, Shared, Test};
use crate::layout::{Layout, Loudspeaker, PresetShape};
use crate::scene::{COLOURS, QuietZone, Reference};

const MOVE: [&str; 2] = ["x_1: Begin Set End", "y_1: Begin Set End"];

#[test]
fn a_dragged_source_follows_the_pointer_in_one_gesture() {
    let mut rig = Rig::new();
    let (scale, start) = (rig.scale(), rig.centre("Source 1 position"));
    rig.drag("Source 1 position", vec2(1.0, 0.5) * scale);
    let position = rig.shared.sources()[0].position;
    assert_near(position.x, 1.0, 1e-3);
    assert_near(position.y, 3.25, 1e-3);
    assert!(
        rig.centre("Source 1 position")
            .distance(start + vec2(1.0, 0.5) * scale)
            < 0.1
    );
    assert_eq!(rig.host.gestures(), MOVE);

    rig.send(Event::ModifiersChanged(Modifiers::SHIFT));
    rig.drag("Source 1 position", vec2(-scale, 0.0));
    assert_near(rig.shared.sources()[0].position.x, 0.9, 1e-3);
    assert_eq!(rig.host.gestures(), MOVE);

    rig.send(Event::ModifiersChanged(Modifiers::NONE));
    rig.double_click("Source 1 position");
    assert_near(
        rig.shared.sources()[0]
            .position
            .truncate()
            .distance(dvec2(0.0, 3.75)),
        0.0,
        1e-5,
    );
    assert_eq!(rig.host.gestures(), MOVE);
}

#[test]
fn a_whole_drag_within_one_slow_frame_moves_the_source() {
    let mut rig = Rig::new();
    let from = rig.centre("Source 1 position");
    let to = from + vec2(rig.scale(), 0.0);
    let button = |pos, pressed| Event::PointerButton {
        pos,
        pressed,
        button: egui::PointerButton::Primary,
        modifiers: Modifiers::NONE,
    };
    let (approach, way) = (Event::PointerMoved(from), Event::PointerMoved(to));
    rig.harness.input_mut().events = vec![approach, button(from, true), way, button(to, false)];
    rig.harness.run_steps(4);
    assert_near(rig.shared.sources()[0].position.x, 1.0, 1e-3);
    assert_eq!(rig.host.gestures(), MOVE);
}

#[test]
fn a_drag_goes_on_outside_the_view() {
    let mut rig = Rig::new();
    let scale = rig.scale();
    rig.drag("Source 1 position", vec2(550.0, 0.0));
    assert_near(
        rig.shared.sources()[0].position.x,
        (550.0 / scale).into(),
        1e-3,
    );
    assert_eq!(rig.host.gestures(), MOVE);
}

#[test]
fn closing_in_mid_drag_ends_the_gesture_and_the_test_signal() {
    let mut rig = Rig::new();
    rig.pull("Source 1 position", vec2(40.0, 0.0));
    rig.shared.monitor.set_test(Test::Step);
    drop(rig.harness);
    assert_eq!(rig.host.gestures(), MOVE);
    assert_eq!(rig.shared.monitor.test(), Test::Off);
}

#[test]
fn numbers_are_typed_dragged_and_reset() {
    let mut rig = Rig::new();
    let gain = |rig: &Rig| rig.shared.params.sources[0].gain.value();
    rig.enter("Source 1 gain", "-6,5 dB");
    assert_near(gain(&rig), -6.5, 1e-4);
    assert_eq!(rig.host.gestures(), ["gain_1: Begin Set End"]);
    rig.enter("Source 1 gain", "loud");
    assert_eq!(rig.host.gestures(), [""; 0]);

    rig.drag("Source 1 gain", vec2(-50.0, 0.0));
    assert_near(gain(&rig), -22.5, 1e-3);
    assert_eq!(rig.host.gestures(), ["gain_1: Begin Set End"]);
    rig.double_click("Source 1 gain");
    assert_near(gain(&rig), 0.0, 1e-4);
    assert_eq!(rig.host.gestures(), ["gain_1: Begin Set End"]);
}

#[test]
fn a_typed_number_is_kept_when_the_user_clicks_elsewhere() {
    let mut rig = Rig::new();
    rig.click("Source 1 X");
    rig.send(Event::Text("-150 cm".into()));
    rig.click("Source 1 Y");
    assert_near(rig.shared.sources()[0].position.x, -1.5, 1e-4);
    assert_eq!(rig.host.gestures(), ["x_1: Begin Set End"]);
}

#[test]
fn a_scheme_is_chosen_and_its_handles_are_dragged() {
    let mut rig = Rig::new();
    let (params, scale) = (rig.shared.params.clone(), rig.scale());
    rig.toggle("Synthesis");
    rig.choose("Reference", "Line");
    assert_eq!(params.scheme.get(), Scheme::Line);
    assert_eq!(rig.host.gestures(), ["scheme: Begin Set End"]);

    rig.drag("Reference line", vec2(30.0, 0.5 * scale));
    assert_near(params.reference_distance.value(), 0.5, 1e-3);
    assert_eq!(rig.host.gestures(), ["reference_distance: Begin Set End"]);
    // A quarter turn to the left round the listener.
    let arm = rig.centre("Reference line turn") - rig.centre("Listener");
    rig.drag("Reference line turn", vec2(arm.y, -arm.x) - arm);
    assert_near(params.reference_angle.value(), 90.0, 0.1);
    assert_eq!(rig.host.gestures(), ["reference_angle: Begin Set End"]);

    rig.choose("Reference", "Circle");
    let arm = rig.centre("Reference circle") - rig.centre("Listener");
    rig.drag("Reference circle", arm);
    let Reference::Circle { radius } = rig.shared.settings().reference else {
        panic!("not a circle");
    };
    assert_near(radius, 1.0, 1e-3);
    assert!(rig.says("Curve of correct synthesis"));

    rig.choose("Reference", "Fixed distance");
    rig.enter("Reference distance", "3");
    assert!(rig.says("nearer to the array than the fixed distance"));
}

#[test]
fn the_polyline_gains_moves_and_loses_points() {
    let mut rig = Rig::new();
    rig.toggle("Synthesis");
    rig.choose("Reference", "Curve");
    rig.click("Add curve point after 1");
    assert_eq!(rig.shared.settings().curve[1], dvec2(-1.0, 0.25));
    rig.drag("Curve point 2", vec2(0.0, -rig.scale()));
    assert_near(rig.shared.settings().curve[1].y, 1.25, 1e-3);
    // This one starts on the listener, and must be the one that is hit.
    for _ in 0..3 {
        let last = rig.shared.settings().curve.len() - 1;
        rig.double_click(&format!("Curve point {last}"));
    }
    assert_eq!(
        rig.shared.settings().curve,
        [dvec2(-2.0, 0.5), dvec2(2.0, 0.5)]
    );
    rig.click("Reset curve");
    assert_eq!(rig.shared.settings().curve.len(), 3);
}

#[test]
fn the_handle_turns_a_source() {
    let mut rig = Rig::new();
    let arm = rig.centre("Source 1 turn") - rig.centre("Source 1 position");
    rig.drag("Source 1 turn", vec2(-60.0, 0.0) - arm);
    assert_near(rig.shared.sources()[0].axis().x, -1.0, 1e-4);
    assert_eq!(rig.host.gestures(), ["facing_1: Begin Set End"]);
}

#[test]
fn quiet_zones_are_dragged_and_say_what_to_expect() {
    let mut rig = Rig::new();
    let scale = rig.scale();
    rig.toggle("Quiet zone");
    rig.click("Spot");
    rig.wait_for("dB quieter below");
    let arm = rig.centre("Source 1 quiet spot size") - rig.centre("Source 1 quiet spot");
    rig.drag("Source 1 quiet spot size", arm);
    rig.drag("Source 1 quiet spot", vec2(-scale, 0.0));
    let QuietZone::Spot { centre, radius } = rig.shared.sources()[0].quiet_zone else {
        panic!("no spot");
    };
    assert_near(centre.x, 0.2, 1e-3);
    assert_near(radius, 0.6, 1e-3);
    rig.wait_for("next to the listener");

    rig.click("Local");
    rig.wait_for("needs an anchor");
    rig.click("Room");
    rig.choose("Preset", "Line of 63 + anchor");
    rig.click("Mix");
    rig.wait_for("dB quieter below");
    rig.host.gestures();
    rig.drag("Source 1 quiet edge", vec2(0.0, -rig.scale()));
    assert_near(
        rig.shared.params.sources[0].quiet_distance.value(),
        1.0,
        1e-3,
    );
    assert_eq!(rig.host.gestures(), ["quiet_distance_1: Begin Set End"]);
}

#[test]
fn sources_are_added_named_soloed_and_removed() {
    let mut rig = Rig::new();
    assert!(rig.harness.query_by_label("Source 2 position").is_none());
    rig.click("+ Add source");
    rig.enter("Source name", "Cello");
    rig.choose("Source input", "Channel 2");
    rig.choose("Source 2 colour", "Light colour 5");
    let setup = &rig.shared.document().sources[1];
    assert_eq!(setup.colour, COLOURS[4]);
    assert_eq!(
        (setup.name.as_str(), setup.input),
        ("Cello", Input::Channel(2))
    );

    let gains = |rig: &Rig| [0, 1].map(|index| rig.shared.sources()[index].gain);
    rig.click("Source 2 solo");
    assert_eq!(gains(&rig), [0.0, 1.0]);
    rig.click("Remove");
    assert_eq!(rig.shared.document().sources[1].input, Input::None);
    assert_eq!(gains(&rig)[0], 1.0);
    rig.click("Source 1 mute");
    assert_eq!(rig.host.gestures(), ["mute_1: Begin Set End"]);
    assert_eq!(gains(&rig)[0], 0.0);
    rig.click("Remove");
    assert!(rig.says("Nothing plays"));
}

#[test]
fn the_editor_takes_a_source_back_from_osc_where_it_is() {
    let mut rig = Rig::new();
    let (live, scale) = (rig.shared.params.live.clone(), rig.scale());
    live.hold(0, &[(Control::X, 1.0), (Control::Mute, 1.0)]);
    rig.harness.run_steps(2);
    rig.drag("Source 1 position", vec2(0.5 * scale, 0.0));
    rig.click("Source 1 mute");
    let source = rig.shared.sources()[0];
    assert_near(source.position.x, 1.5, 1e-3);
    assert_eq!(source.gain, 1.0);
}

#[test]
fn the_wheel_zooms_about_the_pointer_and_one_click_fits() {
    let mut rig = Rig::new();
    let (scale, listener) = (rig.scale(), rig.centre("Listener"));
    rig.send(Event::PointerMoved(listener));
    rig.send(Event::MouseWheel {
        unit: egui::MouseWheelUnit::Point,
        delta: vec2(0.0, -200.0),
        modifiers: Modifiers::NONE,
        phase: egui::TouchPhase::Move,
        source: egui::MouseWheelSource::Unknown,
    });
    rig.harness.run_steps(60);
    assert_near(rig.scale() / scale, 0.5, 0.01);
    assert!(rig.centre("Listener").distance(listener) < 0.5);
    rig.click("Fit room");
    assert_near(rig.scale(), scale.into(), 0.01);
    assert_eq!(rig.host.gestures(), [""; 0]);
}

#[test]
fn random_use_on_odd_rooms_ends_every_gesture_and_keeps_the_document_sound() {
    let alone = Layout::new(vec![Loudspeaker::new(3, DVec3::ZERO, DVec3::Z + DVec3::X)]).unwrap();
    let presets = [
        PresetShape::Ring,
        PresetShape::Wall,
        PresetShape::AnchoredLine,
    ];
    let layouts = presets.map(|shape| shape.preset().layout().unwrap());
    for (layout, seed) in layouts.into_iter().chain([alone]).zip(1..) {
        let mut random = fastrand::Rng::with_seed(seed);
        let shared = Shared::new(Ports::wide(64), None);
        shared.edit(|document| document.room = Room::from_layout("", layout));
        let mut rig = Rig::open(shared, MIN_SIZE, 1.0);
        rig.toggle("Path");
        rig.choose(
            "Source 1 path shape",
            ["Spline", "Wander"][seed as usize % 2],
        );
        for _ in 0..60 {
            // Not the top bar: the other pages reach files and ports.
            let controls = rig.harness.query_all_by(|node| node.label().is_some());
            let places = controls
                .filter(|node| node.accesskit_node().has_bounds())
                .map(|node| node.rect().center());
            let places: Vec<_> = places.filter(|at| at.y > 40.0).collect();
            let from = places[random.usize(..places.len())];
            let to = from
                + vec2(random.f32() - 0.5, random.f32() - 0.5)
                    * [0.0, 40.0, 9000.0][random.usize(..3)];
            rig.send(Event::PointerMoved(from));
            rig.button(from, true);
            rig.send(Event::PointerMoved(to));
            rig.button(to, false);
            rig.send(Event::Text(
                ["0", "-1e9", "NaN", "2 m"][random.usize(..4)].into(),
            ));
            rig.harness.key_press(egui::Key::Enter);
            rig.harness.run_steps(2);
        }
        let gestures = rig.host.gestures();
        assert!(gestures.len() > 5);
        assert!(
            gestures
                .iter()
                .all(|calls| calls.replace(" Begin Set End", "").ends_with(':')),
            "{gestures:?}"
        );
        assert!(
            rig.shared
                .messages()
                .iter()
                .all(|message| !message.dismissible)
        );
    }
}

#[test]
fn a_panic_stops_the_editor_alone_and_it_can_start_again() {
    let shared = Shared::new(Ports::stereo_buses(2), None);
    let mut guarded = Guarded::new(shared.clone(), GuiContext::new(Host::new(&shared)));
    let show = move |ui: &mut egui::Ui, faulty: &mut bool| {
        guarded.run(ui, |app, ui| {
            app.show(ui);
            assert!(!std::mem::take(faulty), "a planted fault");
        });
    };
    let mut harness = Harness::builder()
        .with_size([1000.0, 700.0])
        .build_ui_state(show, false);
    *harness.state_mut() = true;
    harness.run_steps(3);
    harness.get_by_label("Restart the editor").click();
    harness.run_steps(3);
    assert!(harness.query_by_label("Source 1 position").is_some());
}
