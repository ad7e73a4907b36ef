//! Random abuse. One round by default; `HUYGENS_SOAK_SECONDS` keeps each test going for that
//! long, and `HUYGENS_SEED` is the first round's seed.

use std::time::{Duration, Instant};
use std::{env, thread};

use fastrand::Rng;
use serde_json::json;

use crate::clap_host::{Audio, Event, Parameter, STEREO_BUSES, WIDE_64, WIDE_128};
use crate::rig::{MAX_BLOCK, Rig, State, edit, instance};
use crate::signals::{RATE, noise, total_energy};

pub fn soak(mut round: impl FnMut(&mut Rng)) {
    let setting = |name| env::var(name).ok().map(|text| text.parse().expect(name));
    let duration = Duration::from_secs(setting("HUYGENS_SOAK_SECONDS").unwrap_or(0));
    let start = Instant::now();
    for seed in setting("HUYGENS_SEED").unwrap_or(1).. {
        println!("HUYGENS_SEED={seed}");
        round(&mut Rng::with_seed(seed));
        if start.elapsed() >= duration {
            break;
        }
    }
}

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

fn rearrange(state: &mut State, random: &mut Rng) {
    state.set_ring(random.usize(3..=140), 0.8 + 5.0 * random.f64());
    state.document["first_channel"] = random.choice([1, 1, 1, 2, 65]).into();
    let point = |_| [8.0 * random.f64() - 4.0, 8.0 * random.f64() - 4.0];
    state.document["curve"] = json!([(); 5].map(point));
    for source in state.document["sources"].as_array_mut().unwrap() {
        source["solo"] = (random.u8(..50) == 0).into();
        source["input"] = match random.u8(..5) {
            0 => json!("none"),
            1 => json!({ "pair": random.usize(1..16) }),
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
    while played < frames {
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
            for _ in 0..2 {
                let rates = [8000, 22_050, 44_100, 48_000, 88_200, 96_000, 192_000];
                let rate = random.choice(rates).unwrap();
                let mut audio = plugin.activate(rate as f64, MAX_BLOCK);
                let (mut player, mut loader) = (random.fork(), random.fork());
                sounded |= thread::scope(|scope| {
                    let playing = scope.spawn(|| {
                        play_at_random(&mut audio, &parameters, &mut player, rate * 3 / 4)
                    });
                    while !playing.is_finished() {
                        edit(&mut plugin, |state| rearrange(state, &mut loader));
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

#[test]
fn a_bounce_matches_playback_in_real_time() {
    soak(|random| {
        let (mut live, mut offline) = (Rig::new(WIDE_64), Rig::offline(WIDE_64));
        // In real time a quiet zone's filter may come late on a busy machine, by design.
        let mut parameters = live.plugin.parameters.clone();
        parameters.retain(|parameter| !parameter.name.ends_with("quiet zone"));
        let mut heard = 0.0;
        for _ in 0..3 {
            let frames = random.usize(RATE / 8..RATE / 2);
            let signal = noise(random.u64(..), frames);
            let events = random_events(random, &parameters, frames, 200);
            let played = live.render(&[&signal[..]; 16], &events, || {
                thread::sleep(Duration::from_secs(256) / RATE as u32);
                256
            });
            let bounced = offline.render(&[&signal[..]; 16], &events, || MAX_BLOCK);
            assert!(played == bounced);
            heard += total_energy(&played);
            for rig in [&mut live, &mut offline] {
                edit(&mut rig.plugin, |state| {
                    rearrange(state, &mut random.clone())
                });
            }
        }
        assert!(heard > 0.0);
    });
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
