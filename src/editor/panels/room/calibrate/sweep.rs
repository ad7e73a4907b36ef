//! The first step: playing the sweep.

use egui::Ui;

use crate::calibration::sweep::Schedule;
use crate::editor::bindings::Bindings;
use crate::editor::widgets;
use crate::instance::Test;
use crate::layout::name_channels;
use crate::picture::theme;

pub fn show(ui: &mut Ui, bindings: Bindings) {
    widgets::heading(ui, "1  Record the sweep");
    widgets::note(
        ui,
        "Put an omnidirectional microphone at the listener's place. Start recording it, then play the sweep.",
    );
    let tip = "Turns the sweep down. At 0 dB and above, it peaks at −20 dBFS.";
    bindings.number(ui, "Output", &bindings.params.output_level, tip);

    let (monitor, seconds) = (&bindings.shared.monitor, seconds(bindings));
    let playing = monitor.test() == Test::Sweep;
    let text = if playing {
        "Stop the sweep"
    } else {
        "Play the sweep"
    };
    let tip =
        "Each loudspeaker in turn, without its calibration. The sources are silent meanwhile.";
    let button = widgets::lamp(text, playing, theme::WARNING);
    let clicked = |ui: &mut Ui| widgets::sized(ui, ui.available_width(), button, tip).clicked();
    if ui.add_enabled_ui(seconds.is_ok(), clicked).inner {
        monitor.set_test(if playing { Test::Off } else { Test::Sweep });
    }
    match (seconds, monitor.tested_channel()) {
        (Err(obstacle), _) => widgets::warning(ui, &obstacle),
        (Ok(seconds), _) if !playing => {
            widgets::note(ui, &format!("It takes {seconds:.0} s. Begin quietly."));
        }
        (_, Some(channel)) => widgets::note(ui, &format!("Playing channel {channel}.")),
        (_, None) => widgets::note(ui, "It starts when the host runs this plugin's audio."),
    }
}

/// Automation can switch the headphones on, and a loaded state can change the room, at any time.
pub fn stop_if_hindered(bindings: Bindings) {
    let monitor = &bindings.shared.monitor;
    if monitor.test() == Test::Sweep && seconds(bindings).is_err() {
        monitor.set_test(Test::Off);
    }
}

/// How long the sweep takes, or why this instance cannot play it.
fn seconds(bindings: Bindings) -> Result<f64, String> {
    let layout = &bindings.document.room.layout;
    let schedule = Schedule::new(layout).map_err(|cause| format!("There is no sweep: {cause}."))?;
    let first = bindings.document.first_channel;
    let own = first..first + bindings.shared.ports.outputs;
    let audible = layout
        .loudspeakers()
        .iter()
        .filter(|l| !l.calibration.muted);
    let missing: Vec<_> = audible
        .map(|l| l.channel)
        .filter(|c| !own.contains(c))
        .collect();
    if !missing.is_empty() {
        return Err(format!(
            "This instance does not play {}. Export the room, and play the file that “huygens \
             calibrate sweep” makes from it. Its recording can be analysed here.",
            name_channels(missing)
        ));
    }
    if bindings.params.headphones.value() {
        return Err(
            "The headphone preview is on. Close this, and switch it off to play the sweep.".into(),
        );
    }
    Ok(schedule.seconds())
}
