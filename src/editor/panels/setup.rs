//! How the instance is wired to the world: latency, outputs, subwoofers, headphones and OSC.

use egui::Ui;

use crate::editor::bindings::Bindings;
use crate::editor::widgets::{self, Browse, Number, PathField};
use crate::instance::OscSetup;
use crate::layout::{MAX_CHANNELS, Role};

pub const LIVE_MODE_COSTS: &str = "A focused source waits as long as it needs, and one with a quiet zone about 26 ms, or longer in a hall. With Doppler on, a source keeps its travel time. The array waits for subwoofers that stand further away. All loudspeakers share a phase shift, movement is a little less clean, and the processor works harder.";

pub fn audio_setup(ui: &mut Ui, bindings: Bindings, sofa: &mut PathField) {
    latency(ui, bindings);
    outputs(ui, bindings);
    subwoofers(ui, bindings);
    headphones(ui, bindings, sofa);
}

fn latency(ui: &mut Ui, bindings: Bindings) {
    widgets::heading(ui, "Latency");
    let tip = "Cuts the latency to about 3 ms, for singers and instruments that play live. The host stops the sound for a moment when it changes.";
    if let Some(live) = widgets::switch(ui, "Live mode", bindings.document.live, tip) {
        bindings.shared.edit(|document| document.live = live);
    }
    widgets::note(ui, &format!("What live mode gives up: {LIVE_MODE_COSTS}"));
}

fn outputs(ui: &mut Ui, bindings: Bindings) {
    widgets::heading(ui, "Outputs");
    let (first, outputs) = (
        bindings.document.first_channel,
        bindings.shared.ports.outputs,
    );
    let tip = "The room's channel that output 1 plays. Several instances can share a large room, each with its own first channel.";
    let number = Number::whole("First channel", first, 1..=MAX_CHANNELS).default(1.0);
    if let Some(first) = widgets::row(ui, "First channel", tip, |ui| number.show(ui, tip)) {
        bindings
            .shared
            .edit(|document| document.first_channel = first as usize);
    }
    let (last, needed) = (
        first + outputs - 1,
        bindings.document.room.layout.channels(),
    );
    let text =
        format!("Outputs 1 to {outputs} play channels {first} to {last}. The room has {needed}.");
    widgets::note(ui, &text);
    let tip = "Compute only the channels that this instance plays, which costs less when several instances divide a room. Each then has a limiter of its own.";
    if let Some(own) = widgets::switch(ui, "Own range", bindings.document.own_range, tip) {
        bindings.shared.edit(|document| document.own_range = own);
    }
    if bindings.document.own_range {
        widgets::note(
            ui,
            "The limiter sees only these channels, so an overload bends the wavefront.",
        );
    }
}

fn subwoofers(ui: &mut Ui, bindings: Bindings) {
    widgets::heading(ui, "Subwoofers");
    let tip = "Subwoofers play what lies below this frequency, and the array the rest.";
    bindings.number(ui, "Crossover", &bindings.params.crossover, tip);
    let tip = "With subwoofers on several sides, those on a source's side play its bass. Otherwise all play alike.";
    bindings.switch(ui, "Bass follows", &bindings.params.bass_follows, tip);
    let loudspeakers = bindings.document.room.layout.loudspeakers();
    if loudspeakers.iter().all(|l| l.role != Role::Subwoofer) {
        widgets::note(
            ui,
            "This room has none, so the array plays everything. Roles are on the Room page.",
        );
    }
}

fn headphones(ui: &mut Ui, bindings: Bindings, field: &mut PathField) {
    widgets::heading(ui, "Head for headphones");
    let tip = "A SOFA file with the head that the headphone preview listens through.";
    let response = field.show(ui, "SOFA file", Browse::Open, tip);
    let current = bindings.document.sofa.as_deref();
    ui.horizontal(|ui| {
        // The host's working folder may be another one next time.
        let path = field.path().and_then(|path| std::path::absolute(path).ok());
        let width = widgets::cell_width(ui, 2);
        let clicked = widgets::button(ui, width, "Use this file", path.is_some(), tip);
        if let Some(path) = path.filter(|_| clicked || response.entered || response.chosen) {
            bindings
                .shared
                .edit(|document| document.sofa = Some(path.to_string_lossy().into()));
        }
        let tip = "Go back to the KEMAR dummy head that comes with Huygens.";
        if widgets::button(ui, width, "Use built-in", current.is_some(), tip) {
            bindings.shared.edit(|document| document.sofa = None);
        }
    });
    let head = current.unwrap_or("the built-in KEMAR dummy head");
    widgets::note(ui, &format!("Chosen: {head}"));
}

pub fn osc_setup(ui: &mut Ui, bindings: Bindings) {
    widgets::heading(ui, "ADM-OSC");
    let (mut osc, defaults) = (bindings.document.osc, OscSetup::default());
    let tip = "Let trackers and show control move the sources and the listener.";
    osc.enabled = widgets::switch(ui, "Receive", osc.enabled, tip).unwrap_or(osc.enabled);

    let senders = [(false, "This computer"), (true, "The network")];
    let tip = |network| match network {
        false => "Only programs on this computer are heard.",
        true => "Anyone on the network can move the sources and change their levels.",
    };
    let menu = |ui: &mut Ui| widgets::menu(ui, "OSC senders", &senders, osc.network, tip);
    osc.network = widgets::row(ui, "From", tip(osc.network), menu).unwrap_or(osc.network);

    for (label, port, default, tip) in [
        (
            "Port",
            &mut osc.port,
            defaults.port,
            "The UDP port to listen on.",
        ),
        (
            "Reply port",
            &mut osc.reply_port,
            defaults.reply_port,
            "The sender's UDP port for answers to its queries.",
        ),
    ] {
        let name = format!("OSC {}", label.to_lowercase());
        let number =
            Number::whole(&name, (*port).into(), 1..=u16::MAX.into()).default(default.into());
        *port = widgets::row(ui, label, tip, |ui| number.show(ui, tip))
            .map_or(*port, |typed| typed as u16);
    }

    let tip = "The distance that a coordinate of 1 stands for, until a sender gives its own.";
    let (low, high) = OscSetup::SCALES.into_inner();
    let number = Number::new(
        "OSC scale",
        osc.scale.into(),
        low.into()..=high.into(),
        " m",
        1,
    );
    let typed = widgets::row(ui, "Scale", tip, |ui| {
        number.default(defaults.scale.into()).show(ui, tip)
    });
    osc.scale = typed.map_or(osc.scale, |scale| scale as f32);
    widgets::note(
        ui,
        "Object N moves source N, as in /adm/obj/1/xyz. The listener follows /adm/lis/xyz and /adm/lis/ypr.",
    );

    if osc != bindings.document.osc {
        bindings.shared.edit(|document| document.osc = osc);
    }
}
