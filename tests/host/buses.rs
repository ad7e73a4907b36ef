//! Whatever a host does with the buses, in either format, no input reaches an output unprocessed.

use std::ptr;

use fastrand::Rng;
use serde_json::json;
use vst3::Steinberg::Vst::{IAudioProcessorTrait, SpeakerArr};
use vst3::Steinberg::kResultOk;

use crate::clap_host::STEREO_BUSES;
use crate::formats::{Format, RawBus};
use crate::rig::{Rig, State};
use crate::signals::{RATE, energy, noise, total_energy};
use crate::soak::soak;
use crate::vst3_host::Vst3;

const FRAMES: usize = RATE / 8;

fn inputs() -> Vec<Vec<f32>> {
    (0..16).map(|seed| noise(seed, FRAMES)).collect()
}

/// Takes channels away from stereo buses in every way that there is, and returns which are left.
fn thin_out(buses: &mut Vec<RawBus>, random: &mut Rng) -> Vec<bool> {
    let mut present = vec![false; 2 * buses.len()];
    if random.bool() {
        buses.truncate(random.usize(..=buses.len()));
    }
    for (bus, present) in buses.iter_mut().zip(present.chunks_mut(2)) {
        let channels = bus.channels.as_mut().unwrap();
        match random.u8(..8) {
            0 => bus.channels = None,
            1 => channels.fill(ptr::null_mut()),
            2 => channels[0] = ptr::null_mut(),
            3 => bus.width = random.usize(..2),
            _ => {}
        }
        let channels = bus.channels.iter().flatten().take(bus.width);
        for (present, channel) in present.iter_mut().zip(channels) {
            *present = !channel.is_null();
        }
    }
    present
}

#[test]
fn with_any_buses_missing_the_rest_play_what_they_would_have() {
    soak(|random| {
        for mut plugin in Format::both() {
            plugin.edit(|state| state.set_ring(64, 2.0));
            let mut heard = 0.0;
            for _ in 0..12 {
                let (seed, mut present) = (random.u64(..), [Vec::new(), Vec::new()]);
                plugin.activate(RATE as f64, 512);
                let played = plugin.play(&inputs(), 512, |inputs, outputs| {
                    let random = &mut Rng::with_seed(seed);
                    present = [thin_out(inputs, random), thin_out(outputs, random)];
                });
                let mut inputs = inputs();
                for (input, _) in inputs.iter_mut().zip(&present[0]).filter(|(_, on)| !**on) {
                    input.fill(0.0);
                }
                plugin.activate(RATE as f64, 512);
                let expected = plugin.play_whole(&inputs);
                for channel in (0..64).filter(|&channel| present[1][channel]) {
                    assert!(played[channel] == expected[channel], "{channel}");
                    heard += energy(&played[channel]);
                }
            }
            assert!(heard > 0.0);
        }
    });
}

#[test]
fn both_formats_play_all_sixteen_inputs_alike_in_place_and_in_overlong_blocks() {
    let inputs = inputs();
    let slices: Vec<_> = inputs.iter().map(Vec::as_slice).collect();
    let expected = Rig::new(STEREO_BUSES).render(&slices, &[], || 512);
    for mut plugin in Format::both() {
        for block in [100, 1000] {
            plugin.activate(RATE as f64, 128);
            assert!(plugin.play(&inputs, block, |_, _| {}) == expected);
        }
    }
}

#[test]
fn a_plugin_that_cannot_play_is_silent() {
    for mut plugin in Format::both() {
        let level = |plugin: &mut Format| total_energy(&plugin.play_whole(&inputs()));
        assert_eq!(level(&mut plugin), 0.0, "before activation");
        for rate in [768_000.0, 1000.0] {
            plugin.activate(rate, 512);
            assert_eq!(level(&mut plugin), 0.0, "at {rate} Hz");
        }
        plugin.activate(RATE as f64, 512);
        assert!(level(&mut plugin) > 0.0);
        plugin.deactivate();
        assert_eq!(level(&mut plugin), 0.0, "after deactivation");
    }
}

#[test]
fn channels_that_the_plugin_does_not_have_are_cleared() {
    for mut plugin in Format::both() {
        plugin.activate(RATE as f64, 512);
        let mut extra = [[1.0; 512]; 2];
        plugin.play(&inputs(), 512, |_, outputs| {
            outputs[0].width = 3;
            outputs[0]
                .channels
                .as_mut()
                .unwrap()
                .push(extra[0].as_mut_ptr());
            let channels = Some(vec![extra[1].as_mut_ptr()]);
            outputs.push(RawBus { width: 1, channels });
        });
        assert!(extra == [[0.0; 512]; 2]);
    }
}

#[test]
fn a_vst3_input_that_is_switched_off_is_not_read() {
    let vst3 = Vst3::new(true);
    (1..8).for_each(|bus| vst3.switch_input(bus, false));
    let mut plugin = Format::Vst3(vst3);
    plugin.activate(RATE as f64, 512);
    let played = plugin.play_whole(&inputs());
    plugin.activate(RATE as f64, 512);
    assert!(total_energy(&played) > 0.0 && played == plugin.play_whole(&inputs()[..2]));
}

#[test]
fn a_vst3_project_with_one_stereo_input_keeps_its_routing() {
    let vst3 = Vst3::new(true);
    let mut stereo = [SpeakerArr::kStereo; 32];
    let list = stereo.as_mut_ptr();
    // SAFETY: the list is as long as the larger count.
    assert_eq!(
        unsafe { vst3.processor.setBusArrangements(list, 1, list, 32) },
        kResultOk
    );
    let mut plugin = Format::Vst3(vst3);
    let mut old = State::parse(&plugin.save());
    old.outer["fields"]["version"] = "1".into();
    for source in &mut old.document["sources"].as_array_mut().unwrap()[1..] {
        source["input"] = json!("none");
    }
    assert!(plugin.load(&old.bytes()[8..]));
    plugin.activate(RATE as f64, 512);
    let inputs = inputs();
    let expected = Rig::new(STEREO_BUSES).render(&[&inputs[0], &inputs[1]], &[], || 512);
    assert!(plugin.play_whole(&inputs) == expected);
}

#[test]
fn no_output_sample_is_subnormal() {
    // From −12 dB down through the smallest numbers that there are.
    let fall =
        |(n, x): (usize, &f32)| (f64::from(*x) * 1e-46_f64.powf(n as f64 / RATE as f64)) as f32;
    let signal: Vec<_> = noise(1, RATE).iter().enumerate().map(fall).collect();
    for mut plugin in Format::both() {
        plugin.activate(RATE as f64, 512);
        let outputs = plugin.play_whole(&[signal.clone(), signal.clone()]);
        assert!(total_energy(&outputs) > 0.0);
        assert!(!outputs.iter().flatten().any(|x| x.is_subnormal()));
    }
}
