//! Why a recording gives no calibration, and what to do about it.

use crate::layout::name_channels;

/// Seconds by which the channels on another amplifier or processor may be early or late.
pub const MAX_LATENCY: f64 = 0.05;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Refusal {
    #[error(
        "the recording is silent. Check that the microphone has power and that its input is the \
         one being recorded"
    )]
    Silent,
    #[error(
        "the recording is clipped. Turn the microphone's gain down by 10 dB or more, and record \
         again"
    )]
    Clipped,
    #[error(
        "no sweep can be heard in the recording: it is too noisy, the loudspeakers were silent, \
         or it is the wrong file. Check that the sweep is clearly louder than the noise in the \
         room, and record again"
    )]
    NoSweep,
    #[error(
        "the recording is too noisy: the direct sound is {0:.0} dB above the noise and the \
         reverberation, and needs {1:.0} dB. Quieten the room, turn the loudspeakers up or move \
         the microphone closer, and record again"
    )]
    Noisy(f64, f64),
    #[error(
        "the recording is too noisy during the turn of {}. Keep the room quiet, or move the \
         microphone closer, and record again",
        name_channels(.0.iter().copied())
    )]
    NoisyTurns(Vec<usize>),
    #[error(
        "the recording does not match this layout's sweep. It is of another layout's sweep, or \
         was played at another speed, or has a part missing. Make the sweep from this layout, \
         play it without time stretching, and record again. If amplifiers or processors delay \
         some channels, the limit is one group that is up to {:.0} ms from the rest",
        1e3 * MAX_LATENCY
    )]
    OtherSweep,
    #[error(
        "the recording holds an electrical loopback, and no microphone that hears the sweep: \
         every loudspeaker arrives at once, however far away it is. Record the microphone's input"
    )]
    Loopback,
    #[error(
        "the recording is cut short: the start of the sweep is missing. Start recording first, \
         and then play the whole sweep"
    )]
    StartMissing,
    #[error(
        "the recording is cut short: it ends {0:.1} s before the sweep does. Record again, until \
         a second after the last sweep"
    )]
    EndMissing(f64),
    #[error(
        "the end of the sweep, where {} play again, cannot be heard. If playback was cut short, \
         record the whole sweep. If those loudspeakers are dead, mute them in the layout and make \
         a new sweep",
        name_channels(.0.iter().copied())
    )]
    NoRepeats(Vec<usize>),
    #[error(
        "the timing of the recording jumps by {0:.2} ms: samples were dropped, or the microphone \
         moved. Put it on a stand, raise the audio buffer size, and record again. If you have \
         muted or unmuted a loudspeaker since making the sweep, undo that first"
    )]
    UnsteadyTime(f64),
    #[error(
        "the level changes by {0:.1} dB during the recording. Switch off automatic gain and noise \
         suppression, leave the faders alone, and record again"
    )]
    UnsteadyLevel(f64),
    #[error("the sample rate of {0} Hz is out of range: record at 8 to 768 kHz")]
    SampleRate(u32),
    #[error("the analysis was stopped")]
    Stopped,
}
