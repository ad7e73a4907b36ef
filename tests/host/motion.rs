//! Automated movement, and timing.

use std::f64::consts::TAU;

use realfft::RealFftPlanner;

use crate::clap_host::{Event, Instance, WIDE_64};
use crate::rig::{Rig, State, edit};
use crate::signals::{RATE, energy, noise, pressure, tone, total_energy};
use crate::soak::random_events;

/// Moves source 1 along a path of seconds to metres, with a position every `interval` frames.
pub fn automate(
    plugin: &mut Instance,
    frames: usize,
    interval: usize,
    path: impl Fn(f64) -> [f64; 2],
) -> Vec<Event> {
    let at = |frame| {
        let [x, y] = path(frame as f64 / RATE as f64);
        [("Source 1 X", x), ("Source 1 Y", y)].map(|(name, value)| plugin.event(frame, name, value))
    };
    (0..frames).step_by(interval).flat_map(at).collect()
}

/// The power more than 50 Hz from the strongest frequency, relative to the rest, in dB.
/// Automation once in 512 samples would put its sidebands 94 Hz apart.
fn sidebands_db(signal: &[f32]) -> f64 {
    let length = signal.len() as f64;
    let blackman_harris = |n: usize| {
        let cosine = |k: f64| (k * TAU * n as f64 / length).cos();
        0.35875 - 0.48829 * cosine(1.0) + 0.14128 * cosine(2.0) - 0.01168 * cosine(3.0)
    };
    let windowed = signal
        .iter()
        .enumerate()
        .map(|(n, &x)| f64::from(x) * blackman_harris(n));
    let fft = RealFftPlanner::new().plan_fft_forward(signal.len());
    let mut spectrum = fft.make_output_vec();
    fft.process(&mut windowed.collect::<Vec<_>>(), &mut spectrum)
        .unwrap();
    let power: Vec<_> = spectrum.iter().map(|bin| bin.norm_sqr()).collect();
    let peak = (0..power.len())
        .max_by(|&a, &b| power[a].total_cmp(&power[b]))
        .unwrap();
    let width = (50.0 * length / RATE as f64) as usize;
    let sum = |bins: &[f64]| bins.iter().sum::<f64>();
    let outside = sum(&power[..peak - width]) + sum(&power[peak + width..]);
    10.0 * (outside / sum(&power[peak - width..peak + width])).log10()
}

#[test]
fn automation_once_a_block_leaves_no_sidebands() {
    let signal = tone(4000.0, RATE);
    let paths: [fn(f64) -> [f64; 2]; 2] = [|t| [2.0 * t - 2.5, 4.0], |t| [0.5, 6.0 - 2.0 * t]];
    for doppler in ["on", "off"] {
        for path in paths {
            let mut rig = Rig::new(WIDE_64);
            let mut events = vec![rig.plugin.event(0, "Doppler", doppler)];
            events.extend(automate(&mut rig.plugin, RATE, 512, path));
            let outputs = rig.play(&signal, &events);
            let levels = outputs[..32]
                .iter()
                .map(|output| sidebands_db(&output[RATE - 16_384..]));
            let worst = levels.max_by(f64::total_cmp).unwrap();
            println!("Doppler {doppler}: {worst:.1} dB");
            assert!(worst < -84.0);
        }
    }
}

#[test]
fn the_output_does_not_depend_on_the_block_size() {
    let signal = noise(1, RATE / 4);
    let mut random = fastrand::Rng::with_seed(1);
    let mut rig = Rig::offline(WIDE_64);
    let mut events = automate(&mut rig.plugin, signal.len(), 300, |t| {
        [4.0 * t, 2.5 - 4.0 * t]
    });
    events.extend(random_events(
        &mut random,
        &rig.plugin.parameters,
        signal.len(),
        100,
    ));
    events.push(rig.plugin.event(0, "Source 1 quiet zone", "spot"));
    events.sort_by_key(|event| event.frame);
    let inputs = [&signal[..]; 16];
    let expected = rig.render(&inputs, &events, || 64);
    assert!(energy(&expected[16]) > 0.0);
    for sizes in [1..=1, 735..=735, 4096..=4096, 1..=2000] {
        let outputs =
            Rig::offline(WIDE_64).render(&inputs, &events, || random.usize(sizes.clone()));
        assert!(outputs == expected, "blocks of {sizes:?}");
    }
}

/// The frames by which a burst, added up in the free field at the origin, is late.
fn measured_latency(rig: &mut Rig) -> usize {
    let pulse = |frame: f64| {
        let seconds = (frame - 500.0) / RATE as f64;
        (-(seconds / 0.001).powi(2)).exp() * (TAU * 600.0 * seconds).cos()
    };
    let signal: Vec<_> = (0..RATE / 4)
        .map(|n| 0.25 * pulse(n as f64) as f32)
        .collect();
    let outputs = rig.play(&signal, &[]);
    let positions = State::of(&mut rig.plugin).positions();
    let pressure = pressure(&outputs, &positions, [0.0, 0.0]);
    let likeness = |lag: usize| -> f32 {
        signal[..1000]
            .iter()
            .zip(&pressure[lag..])
            .map(|(a, b)| a * b)
            .sum()
    };
    (0..signal.len() - 1000)
        .max_by(|&a, &b| likeness(a).total_cmp(&likeness(b)))
        .unwrap()
}

#[test]
fn the_reported_latency_is_the_measured_one() {
    let mut rig = Rig::new(WIDE_64);
    let studio = rig.plugin.latency();
    let measured = measured_latency(&mut rig);
    println!("reported {studio}, measured {measured}");
    assert!(studio <= RATE * 32 / 1000);
    assert!(measured.abs_diff(studio) <= 1);

    // No automation may change it, since the host would have to stop the sound.
    let mut random = fastrand::Rng::with_seed(2);
    let events = random_events(&mut random, &rig.plugin.parameters, RATE / 8, 2000);
    rig.play(&noise(2, RATE / 8), &events);
    assert!(!rig.plugin.idle());
    assert_eq!(rig.plugin.latency(), studio);
}

#[test]
fn live_mode_reports_its_true_latency() {
    let mut rig = Rig::with(WIDE_64, |state| state.document["live"] = true.into());
    let (reported, measured) = (rig.plugin.latency(), measured_latency(&mut rig));
    println!("reported {reported}, measured {measured}");
    // Live mode cannot play early, so the sound then has its way from the loudspeakers to go.
    let flight = (2.0 / 343.0 * RATE as f64).round() as usize;
    assert!(measured.abs_diff(reported + flight) <= 1);
    assert!(reported <= RATE * 3 / 1000);
}

#[test]
fn a_hall_announces_its_longer_latency() {
    let mut rig = Rig::new(WIDE_64);
    let studio = rig.plugin.latency();
    rig.play(&[0.0; 512], &[]);
    edit(&mut rig.plugin, State::set_hall);
    rig.play(&vec![0.0; RATE], &[]);
    assert!(rig.plugin.idle(), "it asks for a restart");
    assert_eq!(
        rig.plugin.latency(),
        studio,
        "and changes nothing until then"
    );
    assert_eq!(rig.plugin.heard(|host| &host.latency_changed), 1);
    let Rig { audio, mut plugin } = rig;
    plugin.deactivate(audio);
    let mut rig = Rig::start(plugin);
    let hall = rig.plugin.latency();
    assert!(hall > studio);
    assert_eq!(rig.plugin.heard(|host| &host.latency_changed), 1);
    let measured = measured_latency(&mut rig);
    assert!(measured.abs_diff(hall) <= 1, "{measured} for {hall}");
}

#[test]
fn the_reported_tail_holds_the_farthest_source() {
    let mut rig = Rig::new(WIDE_64);
    let far = [
        ("Doppler", "on"),
        ("Source 1 X", "30"),
        ("Source 1 Y", "30"),
        ("Listener Y", "-30"),
    ];
    let events = far.map(|(name, text)| rig.plugin.event(0, name, text));
    rig.play(&noise(3, 1000), &events);
    let tail = rig.audio.tail();
    let [within, beyond] =
        [tail, RATE / 4].map(|frames| total_energy(&rig.play(&vec![0.0; frames], &[])));
    assert!(beyond < 1e-10 * within, "{beyond} after {within}");
}

#[test]
fn the_reported_tail_holds_the_reverb() {
    // The longest decay is in the bass, and then in the treble. The last room rings at full level.
    for (time, bass, treble, level) in [
        ("0.5", "3", "0.5", "0"),
        ("0.5", "0.5", "3", "0"),
        ("0.1", "1", "1", "24"),
    ] {
        let mut rig = Rig::with(WIDE_64, |state| state.set_ring(16, 2.0));
        let dry = rig.audio.tail();
        let room = [
            ("Reverb", "on"),
            ("Reverb time", time),
            ("Reverb bass ratio", bass),
            ("Reverb treble ratio", treble),
            ("Reverb late level", level),
        ];
        let events = room.map(|(name, text)| rig.plugin.event(0, name, text));
        let played = total_energy(&rig.play(&noise(3, RATE / 4), &events));
        let tail = rig.audio.tail();
        assert!(tail > dry && rig.plugin.heard(|host| &host.tail_changed) > 0);
        let [within, beyond] =
            [tail, RATE / 2].map(|frames| total_energy(&rig.play(&vec![0.0; frames], &[])));
        let left = 10.0 * (beyond / (played + within)).log10();
        println!("{tail} frames, and {left:.1} dB after them");
        assert!(left < -60.0);
    }
}
