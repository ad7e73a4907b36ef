//! Random automation, rooms, modes and transport.

#[path = "../soak/rounds.rs"]
mod rounds;

use std::thread;
use std::time::Duration;

use fastrand::Rng;
use serde_json::json;

use crate::clap_host::{Audio, Event, Parameter, STEREO_BUSES, Song, WIDE_64, WIDE_128};
use crate::rig::{MAX_BLOCK, Rig, State, edit, instance};
use crate::signals::{RATE, error_db, noise, total_energy};
pub use rounds::soak;

/// Values all over the ranges, at their ends, and near their middles, where the array is.
pub fn random_events(
    random: &mut Rng,
    parameters: &[Parameter],
    frames: usize,
    count: usize,
) -> Vec<Event> {
    let event = |_| {
        let parameter = random.choice(parameters).unwrap();
        let share = match random.u8(..8) {
            0 => f64::from(random.bool()),
            1..4 => random.f64(),
            _ if parameter.max > 1.0 => 0.5 * random.f64(),
            _ => 0.45 + 0.1 * random.f64(),
        };
        let modulation = random.u8(..10) == 0;
        Event {
            frame: random.usize(..frames),
            id: parameter.id,
            value: parameter.max * if modulation { share - 0.5 } else { share },
            modulation,
        }
    };
    let mut events: Vec<_> = (0..count).map(event).collect();
    events.sort_by_key(|event| event.frame);
    events
}

/// A value for every parameter. Few of a long list are otherwise away from their defaults at once.
fn scatter(random: &mut Rng, parameters: &[Parameter]) -> Vec<Event> {
    let each = parameters
        .chunks(1)
        .flat_map(|one| random_events(random, one, 1, 1));
    each.filter(|event| !event.modulation).collect()
}

/// The song is located, stopped, started or given another tempo, or the host says nothing of it.
fn move_transport(audio: &mut Audio, random: &mut Rng) {
    let tempo_maps: [fn(f64) -> [f64; 2]; 4] = [
        |seconds| [2.0 * seconds, 120.0],
        |seconds| [seconds / 60.0, 1.0],
        |seconds| [16.0 * seconds, 960.0],
        |seconds| [2.0 * seconds + seconds.sin(), 120.0 + 60.0 * seconds.cos()],
    ];
    let jump = random.choice([0, 50, 2000, 500_000, 1 << 32]).unwrap();
    let song = Song {
        frame: audio.song.map_or(0, |song| song.frame) + random.i64(-jump..=jump),
        playing: random.u8(..5) > 0,
        tempo_map: random.choice(tempo_maps).unwrap(),
    };
    audio.song = (random.u8(..10) > 0).then_some(song);
}

/// Gains, polarities and mutes, which the plugin changes without a new engine.
fn trim(state: &mut State, random: &mut Rng) {
    let loudspeakers = state.document["room"]["layout"].as_array_mut().unwrap();
    for loudspeaker in &mut loudspeakers[2..] {
        let calibration = &mut loudspeaker["calibration"];
        calibration["gain_db"] = random.i32(-12..=12).into();
        calibration["inverted"] = (random.u8(..8) == 0).into();
        calibration["muted"] = (random.u8(..6) == 0).into();
    }
}

/// A ring that may be raked, with calibrated delays and up to three subwoofers.
fn rebuild_room(state: &mut State, random: &mut Rng) {
    let (count, radius) = (random.usize(3..=140), 0.8 + 5.0 * random.f64());
    state.set_ring(count, radius);
    let loudspeakers = state.document["room"]["layout"].as_array_mut().unwrap();
    let rake = random.choice([0.0, 0.0, 0.1, 0.3]).unwrap();
    for loudspeaker in loudspeakers.iter_mut() {
        let y = loudspeaker["position"][1].as_f64().unwrap();
        loudspeaker["position"][2] = (-rake * y).into();
        loudspeaker["calibration"] = json!({ "delay_ms": random.f64() });
    }
    for index in 0..random.usize(..4) {
        let (x, y) = (2.0 * index as f64).sin_cos();
        loudspeakers.push(json!({
            "channel": count + index + 1,
            "position": [1.2 * radius * x, 1.2 * radius * y, -1.0],
            "normal": [-x, -y, 0.0],
            "role": "subwoofer",
        }));
    }
    trim(state, random);
}

/// Everything in the document but the low-latency mode, which needs a restart.
pub fn rearrange(state: &mut State, random: &mut Rng) {
    rebuild_room(state, random);
    state.document["own_range"] = random.bool().into();
    state.document["first_channel"] = random.choice([1, 1, 1, 2, 65]).into();
    let point = |_| [8.0 * random.f64() - 4.0, 8.0 * random.f64() - 4.0];
    state.document["curve"] = json!([(); 5].map(point));
    for source in state.document["sources"].as_array_mut().unwrap() {
        source["solo"] = (random.u8(..50) == 0).into();
        let point = |_| [4.0 * random.f32() - 2.0, 4.0 * random.f32() - 2.0];
        let points = [(); 32].map(point);
        let spline = &points[..random.usize(2..=32)];
        source["path"] = json!({ "seed": random.u32(..), "spline": spline });
        source["input"] = match random.u8(..5) {
            0 => json!("none"),
            1 | 2 => json!({ "pair": random.usize(1..16) }),
            _ => json!({ "channel": random.usize(1..=16) }),
        };
    }
}

/// Returns whether anything sounded.
fn play_at_random(
    audio: &mut Audio,
    parameters: &[Parameter],
    random: &mut Rng,
    frames: usize,
) -> bool {
    let (mut played, mut sounded) = (0, false);
    audio.process(0, 1, &scatter(random, parameters));
    while played < frames {
        if played == 0 || random.u8(..8) == 0 {
            move_transport(audio, random);
        }
        let most = random.choice([4, 64, 600, MAX_BLOCK]).unwrap();
        let block = random.usize(1..=most);
        for input in &mut audio.inputs.channels {
            let level = random.choice([0.0, 1e-39, 0.1, 1.0, 1.0, 100.0]).unwrap();
            input[..block].fill_with(|| level * (2.0 * random.f32() - 1.0));
            if random.u16(..400) == 0 {
                input[0] = random.choice([f32::NAN, f32::INFINITY, f32::MIN]).unwrap();
            }
        }
        let count = random.usize(..=1 + block / 16);
        audio.process(0, block, &random_events(random, parameters, block, count));
        for sample in audio
            .outputs
            .channels
            .iter()
            .flat_map(|output| &output[..block])
        {
            assert!(sample.abs() <= 1.0 && !sample.is_subnormal(), "{sample}");
            sounded |= *sample != 0.0;
        }
        if random.u16(..300) == 0 {
            audio.reset();
        }
        played += block;
    }
    sounded
}

#[test]
fn random_automation_blocks_rates_and_loads_stay_within_full_scale() {
    soak(|random| {
        let mut sounded = false;
        for id in [STEREO_BUSES, WIDE_64, WIDE_128] {
            let mut plugin = instance(id);
            let parameters = plugin.parameters.clone();
            for live in [false, true] {
                edit(&mut plugin, |state| {
                    rearrange(state, random);
                    state.document["live"] = live.into();
                });
                plugin.idle();
                let rates = [8000, 22_050, 44_100, 48_000, 88_200, 96_000, 192_000];
                let rate = random.choice(rates).unwrap();
                let mut audio = plugin.activate(rate as f64, MAX_BLOCK);
                let (mut player, mut loader) = (random.fork(), random.fork());
                sounded |= thread::scope(|scope| {
                    let playing = scope.spawn(|| {
                        play_at_random(&mut audio, &parameters, &mut player, rate * 3 / 4)
                    });
                    while !playing.is_finished() {
                        edit(&mut plugin, |state| match loader.u8(..12) {
                            0 => state.document["live"] = loader.bool().into(),
                            1..7 => trim(state, &mut loader),
                            _ => rearrange(state, &mut loader),
                        });
                        plugin.idle();
                        thread::sleep(Duration::from_millis(loader.u64(..150)));
                    }
                    playing.join().unwrap()
                });
                plugin.deactivate(audio);
            }
        }
        assert!(sounded);
    });
}

fn assert_bounce_matches(live: bool, playing: bool, random: &mut Rng) {
    let [mut real_time, mut offline] = [false, true].map(|offline| {
        let mut plugin = instance(WIDE_64);
        edit(&mut plugin, |state| state.document["live"] = live.into());
        if offline {
            plugin.go_offline();
        }
        Rig::start(plugin)
    });
    // In real time a quiet zone's filter may come late on a busy machine, by design.
    let mut parameters = offline.plugin.parameters.clone();
    parameters.retain(|parameter| !parameter.name.ends_with("quiet zone"));
    let mut heard = 0.0;
    for piece in 0..3 {
        let frames = random.usize(RATE / 8..RATE / 2);
        let signal = noise(random.u64(..), frames);
        let mut events = match piece {
            1 => scatter(random, &parameters),
            _ => Vec::new(),
        };
        events.extend(random_events(random, &parameters, frames, 200));
        if piece == 0 {
            // An early bypass could last, and leave nothing to compare.
            let bypass = parameters.iter().find(|p| p.name == "Bypass").unwrap();
            events.retain(|event| event.id != bypass.id);
        }
        move_transport(&mut offline.audio, random);
        // A host tells the tempo once in a block, so only a steady one is the same at any block size.
        if let Some(song) = &mut offline.audio.song {
            (song.tempo_map, song.playing) = (Song::at(0).tempo_map, playing);
        }
        real_time.audio.song = offline.audio.song;
        let played = real_time.render(&[&signal[..]; 16], &events, || {
            thread::sleep(Duration::from_secs(256) / RATE as u32);
            256
        });
        let bounced = offline.render(&[&signal[..]; 16], &events, || MAX_BLOCK);
        assert!(
            played == bounced,
            "{:.1} dB in piece {piece}, live: {live}",
            error_db(&played, &bounced)
        );
        heard += total_energy(&played);
        for rig in [&mut real_time, &mut offline] {
            edit(&mut rig.plugin, |state| {
                rearrange(state, &mut random.clone())
            });
        }
    }
    assert!(heard > 0.0);
}

#[test]
fn a_bounce_matches_playback_in_real_time() {
    soak(|random| {
        for live in [false, true] {
            assert_bounce_matches(live, true, random);
        }
    });
}

#[test]
fn the_block_size_changes_nothing_while_the_song_is_stopped() {
    soak(|random| assert_bounce_matches(false, false, random));
}

/// The other tests prove nothing about allocation unless this one holds. Whenever the plugin counts
/// its events, this host has it turn a value into text, which allocates inside `process`.
#[test]
#[cfg(debug_assertions)]
fn an_allocation_in_process_aborts() {
    use std::cell::RefCell;

    use clack_host::events::UnknownEvent;
    use clack_host::events::io::{InputEventBuffer, InputEvents};

    struct Meddler(RefCell<crate::clap_host::Instance>);

    impl InputEventBuffer for Meddler {
        fn len(&self) -> u32 {
            let plugin = &mut *self.0.borrow_mut();
            plugin.show(plugin.id("Source 1 X"), 0.5);
            0
        }

        fn get(&self, _: u32) -> Option<&UnknownEvent> {
            None
        }
    }

    let outcome = crate::rig::alone(|| {
        let Rig { audio, plugin } = Rig::new(STEREO_BUSES);
        let raw = std::ptr::from_ref(plugin.plugin.raw_instance());
        let meddler = Meddler(plugin.into());
        let events = InputEvents::from_buffer(&meddler);
        // SAFETY: the plugin is active, and the call has no buses.
        unsafe { crate::formats::process_clap(raw, &mut [], &mut [], 64, events.as_raw()) };
        drop(audio);
    });
    if let Some(outcome) = outcome {
        assert!(!outcome.status.success());
        assert!(String::from_utf8_lossy(&outcome.stderr).contains("memory allocation of"));
    }
}
