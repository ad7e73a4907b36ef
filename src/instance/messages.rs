//! What the user should know about a set-up, in words.

use std::sync::Arc;

use glam::DVec2;

use super::document::Document;
use super::ports::Ports;
use crate::engine::{Config, Dimensions, SAMPLE_RATES};
use crate::layout::{Layout, name_channels};
use crate::rendering::{Array, Listener, Timing};
use crate::scene::SPEED_OF_SOUND;

/// A shorter wait would be shown as 0.0 ms.
const LEAST_SHOWN_MS: f64 = 0.05;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    /// Whole sentences.
    pub text: String,
    /// True of an event, which stays until [`Shared::dismiss`](super::Shared::dismiss). Other
    /// messages go when their cause does.
    pub dismissible: bool,
}

/// What is shown for as long as a state that was not loaded is kept.
pub fn refusal(cause: &str) -> String {
    format!(
        "The saved state was not loaded, because {cause}. The project keeps it unchanged, unless \
         you edit something in this window. Then the settings shown here replace it."
    )
}

/// Where the document asks for more than the plugin has.
pub fn shortfalls(document: &Document, ports: Ports) -> Vec<String> {
    let mut texts = Vec::new();
    let played = document.first_channel..document.first_channel + ports.outputs;
    let loudspeakers = document.room.layout.loudspeakers();
    let channels = loudspeakers.iter().map(|loudspeaker| loudspeaker.channel);
    let missing: Vec<_> = channels.filter(|c| !played.contains(c)).collect();
    if !missing.is_empty() {
        texts.push(format!(
            "This instance's {} outputs play channels {} to {}. Missing here: {}. Another instance \
             with a different first channel can play the rest.",
            ports.outputs,
            played.start,
            played.end - 1,
            name_channels(missing),
        ));
    }
    for source in &document.sources {
        if !source.input.fits(ports.inputs) {
            texts.push(format!(
                "“{}” is set to an input beyond this plugin's {}, and is silent.",
                source.name, ports.inputs
            ));
        }
    }
    texts
}

/// Finds out whether the pre-delay suffices for the listener. It keeps what is slow to work out.
#[derive(Default)]
pub struct PreDelayCheck(Option<(Arc<Layout>, Array, Timing)>);

impl PreDelayCheck {
    pub fn warning(&mut self, document: &Document, listener: DVec2) -> Option<String> {
        // Live mode times each source from its own loudspeakers.
        if document.live {
            return None;
        }
        let (_, array, timing) = self.follow(&document.room.layout);
        let milliseconds = 1e3 * timing.shortfall(&Listener::at(array, listener)) / SPEED_OF_SOUND;
        (milliseconds >= LEAST_SHOWN_MS).then(|| {
            format!(
                "The listener is too far from some loudspeakers for the pre-delay, so sources can \
                 be heard up to {milliseconds:.1} ms late. Move the listener nearer to x = y = 0, \
                 or use Centre on the Room page."
            )
        })
    }

    fn follow(&mut self, layout: &Arc<Layout>) -> &(Arc<Layout>, Array, Timing) {
        let array = match self.0.take() {
            Some(kept) if Arc::ptr_eq(&kept.0, layout) => return self.0.insert(kept),
            Some((_, array, _)) => array.for_layout(layout),
            None => Array::new(layout, SPEED_OF_SOUND),
        };
        // The pre-delay is in metres, and the same at any sample rate.
        let config = Config::new(*SAMPLE_RATES.start(), 1, 0.0);
        let timing = Dimensions::new(layout, &array, &config).timing;
        self.0.insert((Arc::clone(layout), array, timing))
    }
}
