//! Calibration from the Room page, with the plugin's own outputs for a room.

use std::path::Path;

use glam::DVec3;

use super::rig::{Rig, assert_near};
use crate::calibration::sweep::{self, Schedule};
use crate::editor::app::MIN_SIZE;
use crate::instance::{Ports, Processor, Room, Shared, Test};
use crate::layout::{Layout, Preset, PresetShape};
use crate::scene::SPEED_OF_SOUND;

const RATE: u32 = 44_100;
const BLOCK: usize = 441;
const COUNT: usize = 6;

/// The dialog, on a line whose second loudspeaker is trimmed and whose fifth is muted.
fn dialog() -> Rig {
    let line = Room::from_preset(Preset::new(PresetShape::Line, COUNT, 1.2)).unwrap();
    let mut loudspeakers = line.layout.loudspeakers().to_vec();
    loudspeakers[1].calibration.gain_db = -9.0;
    loudspeakers[1].calibration.delay_ms = 2.0;
    loudspeakers[4].calibration.muted = true;
    let shared = Shared::new(Ports::stereo_buses(2), None);
    shared.edit(|document| {
        document.room = Room::from_layout("Line", Layout::new(loudspeakers).unwrap())
    });
    let mut rig = Rig::open(shared, MIN_SIZE, 1.0);
    rig.click("Room");
    rig.click("Calibrate with a microphone");
    rig
}

/// What the line's channels play.
fn play(rig: &Rig, processor: &mut Processor, seconds: f64) -> Vec<Vec<f32>> {
    let mut outputs = vec![[0.0; BLOCK]; rig.shared.ports.outputs];
    let mut outputs: Vec<_> = outputs.iter_mut().map(|output| &mut output[..]).collect();
    let mut played = vec![Vec::new(); COUNT];
    for _ in 0..(seconds * f64::from(RATE)) as usize / BLOCK {
        processor.read(BLOCK, std::iter::empty());
        processor.write(BLOCK, &mut outputs);
        for (played, output) in played.iter_mut().zip(&outputs) {
            played.extend_from_slice(output);
        }
    }
    played
}

fn whole_sweep(rig: &mut Rig) -> Vec<Vec<f32>> {
    let mut processor = rig.shared.start_audio(RATE.into()).unwrap();
    rig.click("Play the sweep");
    let seconds = Schedule::new(&rig.shared.layout()).unwrap().seconds();
    play(rig, &mut processor, seconds + 0.1)
}

/// In free field, with the third loudspeaker inverted and 4 dB too loud.
fn record(layout: &Layout, played: &[Vec<f32>], path: &Path) {
    let mut heard = vec![0.0; played[0].len() + RATE as usize];
    for (loudspeaker, feed) in layout.loudspeakers().iter().zip(played) {
        let distance = loudspeaker.position.distance(DVec3::ZERO);
        let gain = if loudspeaker.channel == 3 {
            -1.585
        } else {
            1.0
        } / distance;
        let delay = (distance / SPEED_OF_SOUND * f64::from(RATE)).round() as usize;
        for (heard, sample) in heard[delay..].iter_mut().zip(feed) {
            *heard += gain as f32 * sample;
        }
    }
    let spec = hound::WavSpec {
        channels: 1,
        sample_rate: RATE,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    };
    let mut writer = hound::WavWriter::create(path, spec).unwrap();
    heard
        .into_iter()
        .for_each(|sample| writer.write_sample(sample).unwrap());
    writer.finalize().unwrap();
}

fn analysed() -> Rig {
    let (mut rig, folder) = (dialog(), tempfile::tempdir().unwrap());
    let (path, played) = (folder.path().join("seat.wav"), whole_sweep(&mut rig));
    record(&rig.shared.layout(), &played, &path);
    rig.enter("Recording 1", path.to_str().unwrap());
    rig.click("Analyse");
    rig.wait_for("Inverted: channel 3");
    rig
}

#[test]
fn the_plugin_plays_the_command_s_sweep_without_calibration_and_then_stops() {
    let mut rig = dialog();
    let played = whole_sweep(&mut rig);
    assert_eq!(rig.shared.monitor.test(), Test::Off);
    let schedule = Schedule::new(&rig.shared.layout()).unwrap();
    for (index, feed) in played.iter().enumerate() {
        let own = |turn: &&sweep::Turn| turn.loudspeaker == index && index != 4;
        let starts: Vec<_> = schedule
            .turns
            .iter()
            .filter(own)
            .map(|turn| turn.start)
            .collect();
        for (frame, &sample) in feed.iter().enumerate() {
            let time = frame as f64 / f64::from(RATE);
            let expected = starts
                .iter()
                .map(|start| sweep::sample(time - start, RATE.into()));
            assert_near(sample, expected.sum(), 1e-7);
        }
    }
}

#[test]
fn a_sweep_fades_when_it_is_stopped_and_starts_again_from_the_beginning() {
    let mut rig = dialog();
    let mut processor = rig.shared.start_audio(RATE.into()).unwrap();
    rig.click("Play the sweep");
    let begun = play(&rig, &mut processor, 0.6);
    rig.harness.step();
    assert!(rig.says("Playing channel 1."));
    rig.click("Stop the sweep");
    let ended = [&begun[0][..], &play(&rig, &mut processor, 0.1)[0]].concat();
    // The sweep is at 60 Hz, whose steepest step is 0.0009.
    assert!(
        ended
            .windows(2)
            .all(|pair| (pair[1] - pair[0]).abs() < 0.001)
    );
    assert!(
        ended[ended.len() - 3000..]
            .iter()
            .all(|&sample| sample == 0.0)
    );
    rig.click("Play the sweep");
    assert_eq!(play(&rig, &mut processor, 0.6), begun);
}

#[test]
fn the_sweep_needs_every_channel_and_no_headphones() {
    let mut rig = dialog();
    rig.click("Close");
    rig.click("Headphones");
    rig.click("Calibrate with a microphone");
    rig.click("Play the sweep");
    assert!(rig.says("The headphone preview is on"));
    rig.shared.edit(|document| document.first_channel = 3);
    rig.click("Play the sweep");
    assert!(rig.says("This instance does not play channels 1-2."));
    assert_eq!(rig.shared.monitor.test(), Test::Off);
}

#[test]
fn a_result_is_shown_then_applied_and_can_be_undone() {
    let mut rig = analysed();
    let before = rig.shared.document().room.clone();
    assert_eq!(before.layout.loudspeakers()[1].calibration.gain_db, -9.0);
    rig.click("Apply");
    let layout = rig.shared.layout();
    let calibration = |index: usize| layout.loudspeakers()[index].calibration;
    assert_near(calibration(1).gain_db, 0.0, 0.05);
    assert_near(calibration(1).delay_ms, 0.0, 0.025);
    assert_near(calibration(2).gain_db, -4.0, 0.05);
    assert!(calibration(2).inverted && calibration(4).muted);
    rig.click("Undo");
    assert_eq!(rig.shared.document().room, before);

    rig.enter("Recording 1", "no such recording.wav");
    rig.click("Analyse");
    rig.wait_for("Not calibrated. no such recording.wav");
    rig.click("Apply");
    assert_eq!(rig.shared.document().room, before);
}

#[test]
#[ignore = "writes a picture to look at, into target/screenshots"]
fn screenshot() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("target/screenshots");
    std::fs::create_dir_all(&folder).unwrap();
    for (name, mut rig) in [
        ("calibrate-start.png", dialog()),
        ("calibrate-result.png", analysed()),
    ] {
        rig.send(egui::Event::PointerGone);
        rig.harness.run_steps(30);
        std::fs::write(folder.join(name), rig.picture().to_png().unwrap()).unwrap();
    }
}
