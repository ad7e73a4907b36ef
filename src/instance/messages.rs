//! What the user should know about a set-up, in words.

use super::document::Document;
use super::ports::Ports;
use crate::layout::name_channels;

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
