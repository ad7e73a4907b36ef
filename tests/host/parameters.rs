//! Parameters as a host sees them.

use std::collections::HashSet;
use std::fmt::Write;

use clack_extensions::params::ParamInfoFlags;
use clack_extensions::remote_controls::{PluginRemoteControls, RemoteControlsPageBuffer};

use crate::clap_host::{Event, WIDE_64};
use crate::rig::{Rig, instance};
use crate::signals::{RATE, error_db, noise, total_energy};

/// Saved automation depends on every line of the fixtures and on their order, so a release may only
/// add lines at the end. The one exception is a spare step that becomes an option.
#[test]
fn ids_ranges_and_steps_are_as_released() {
    let mut plugin = instance(WIDE_64);
    let mut table = String::new();
    for parameter in plugin.parameters.clone() {
        let (id, max) = (parameter.id, parameter.max);
        let stepped = parameter.flags.contains(ParamInfoFlags::IS_STEPPED);
        let steps = if stepped { max as u32 } else { 2 };
        let value = |step| max * f64::from(step) / f64::from(steps);
        let texts: Vec<_> = (0..=steps).map(|n| plugin.show(id, value(n))).collect();
        writeln!(
            table,
            "{} {}: {}",
            id.get(),
            parameter.name,
            texts.join(", ")
        )
        .unwrap();
    }
    let mut rows = table.lines();
    let releases = [
        include_str!("fixtures/parameters-1.txt"),
        include_str!("fixtures/parameters-2.txt"),
    ];
    for line in releases.into_iter().flat_map(str::lines) {
        assert_eq!(rows.next(), Some(line));
    }
    let unlisted: Vec<_> = rows.collect();
    assert!(
        unlisted.is_empty(),
        "no fixture has\n{}",
        unlisted.join("\n")
    );
    let ids: HashSet<_> = plugin.parameters.iter().map(|p| p.id).collect();
    assert_eq!(ids.len(), plugin.parameters.len());
}

#[test]
fn text_makes_the_round_trip() {
    let mut plugin = instance(WIDE_64);
    let mut random = fastrand::Rng::with_seed(1);
    for parameter in plugin.parameters.clone() {
        let (id, name) = (parameter.id, parameter.name);
        let fractions = std::iter::repeat_with(|| random.f64()).take(40);
        for fraction in fractions.chain([0.0, 1e-4, 0.499_99, 0.5, 1.0]) {
            let text = plugin.show(id, fraction * parameter.max);
            for typed in [text.clone(), text.replace('.', ",").to_uppercase()] {
                let value = plugin.parse(id, &typed).expect(&typed);
                assert_eq!(plugin.show(id, value), text, "{name}");
            }
        }
        for nonsense in ["", "NaN", "inf", "what"] {
            assert_eq!(plugin.parse(id, nonsense), None, "{name}");
        }
    }
}

#[test]
fn every_parameter_can_be_automated_modulated_and_found_on_a_page() {
    let mut plugin = instance(WIDE_64);
    let pages: PluginRemoteControls = plugin.extension();
    let (handle, mut buffer) = (
        plugin.plugin.plugin_handle(),
        RemoteControlsPageBuffer::new(),
    );
    let knobs = |index| pages.get(&handle, index, &mut buffer).unwrap().param_ids;
    let knobs: HashSet<_> = (0..pages.count(&handle))
        .flat_map(knobs)
        .flatten()
        .collect();
    for parameter in &plugin.parameters {
        let wanted = ParamInfoFlags::IS_AUTOMATABLE | ParamInfoFlags::IS_MODULATABLE;
        assert!(parameter.flags.contains(wanted), "{}", parameter.name);
        assert!(knobs.contains(&parameter.id), "{}", parameter.name);
    }
}

#[test]
fn modulation_moves_the_source_and_is_not_saved() {
    let signal = noise(1, RATE / 4);
    let mut automated = Rig::new(WIDE_64);
    let event = automated.plugin.event(1000, "Source 1 X", "3.75 m");
    let offset = Event {
        value: 3.75 / 60.0,
        modulation: true,
        ..event
    };
    let mut modulated = Rig::new(WIDE_64);
    let before = modulated.plugin.save();
    assert!(modulated.play(&signal, &[offset]) == automated.play(&signal, &[event]));
    assert!(modulated.plugin.save() == before);
}

#[test]
fn the_parameters_change_the_sound() {
    let signal = noise(2, RATE / 4);
    let mut rig = Rig::new(WIDE_64);
    let mut before = rig.play(&signal, &[]);
    // Each change stays in force for the next.
    for (name, text) in [
        ("Source 1 X", "1 m"),
        ("Source 1 Y", "2,5"),
        ("Source 1 Z", "50 cm"),
        ("Source 1 gain", "-3 dB"),
        ("Taper", "80%"),
        ("Method", "classic"),
        ("Doppler", "on"),
        ("Listener X", "0.5"),
        ("Listener Y", "-1"),
        ("Reference", "line"),
        ("Reference distance", "0.2"),
        ("Reference angle", "30°"),
        ("Reference", "circle"),
        ("Reference", "source-circle"),
        ("Reference", "fixed"),
        ("Reference", "curve"),
        ("Output level", "-6"),
        ("Source 1 order", "2"),
        ("Source 1 pattern", "100"),
        ("Source 1 facing", "-135"),
        ("Source 1 tilt", "30"),
        ("Source 1 kind", "line"),
        ("Source 1 kind", "plane"),
    ] {
        let event = rig.plugin.event(0, name, text);
        rig.audio.reset();
        let after = rig.play(&signal, &[event]);
        assert!(error_db(&after, &before) > -40.0, "{name} = {text}");
        before = after;
    }
}

#[test]
fn bypass_is_the_host_s_own_switch_and_fades_to_silence() {
    let mut rig = Rig::new(WIDE_64);
    let parameters = rig.plugin.parameters.iter();
    let flagged = parameters.filter(|p| p.flags.contains(ParamInfoFlags::IS_BYPASS));
    assert!(flagged.map(|p| p.name.as_str()).eq(["Bypass"]));

    let signal = noise(3, RATE / 2);
    let playing = total_energy(&rig.play(&signal, &[]));
    let [on, off] = ["on", "off"].map(|text| rig.plugin.event(0, "Bypass", text));
    let fading = rig.play(&signal, &[on]);
    assert!(total_energy(&fading) > 1e-3 * playing);
    assert!(total_energy(&rig.play(&signal, &[])) < 1e-12 * playing);
    assert!(total_energy(&rig.play(&signal, &[off])) > 0.5 * playing);
}
