//! The song position at every sample, from what the host says of it once in a block.

use std::collections::VecDeque;

use super::smoother::Smoother;
use crate::engine::config::Timebase;
use crate::scene::SongPosition;

/// A song that is further than this from where it should be, in seconds or in beats, has been
/// located. Less is a tempo that changed within a block, and is caught up with smoothly.
const LOCATED: [f64; 2] = [0.03, 0.25];

/// A song that is this near to where it should be is there. The difference is rounding, and leaving
/// it out makes the result the same at any block size.
const ROUNDING: f64 = 1e-7;

/// Seconds in which half of a small difference is caught up.
const HALF_LIFE: f64 = 0.004;

/// The host's transport at one sample.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Transport {
    pub position: SongPosition,
    /// Beats in a minute.
    pub tempo: f64,
    pub playing: bool,
}

#[derive(Clone, Copy, Default)]
struct Mark {
    /// In samples.
    time: f64,
    transport: Transport,
}

pub struct SongClock {
    time: Timebase,
    /// The first is in force for the sound that is being rendered.
    marks: VecDeque<Mark>,
    correction: Smoother<2>,
    position: SongPosition,
    located: Option<u64>,
}

impl SongClock {
    pub fn new(time: Timebase) -> Self {
        // One for each sample in the pre-filter would be too many, so later ones replace the last.
        let mut marks = VecDeque::with_capacity(32);
        marks.push_back(Mark::default());
        Self {
            time,
            marks,
            correction: Smoother::new(HALF_LIFE, time.tick_seconds()),
            position: SongPosition::default(),
            located: None,
        }
    }

    pub fn set(&mut self, now: u64, transport: Transport) {
        let SongPosition { seconds, beats } = transport.position;
        if ![seconds, beats, transport.tempo]
            .iter()
            .all(|value| value.abs() < 1e12)
        {
            return;
        }
        let expected = self.transport(now);
        let errors = [
            seconds - expected.position.seconds,
            beats - expected.position.beats,
        ]
        .map(f64::abs);
        if now == 0 || errors[0] > LOCATED[0] || errors[1] > LOCATED[1] {
            self.marks.clear();
            self.correction.jump([0.0; 2]);
            self.located = (now > 0).then_some(now);
        } else if errors[0].max(errors[1]) < ROUNDING
            && (transport.tempo, transport.playing) == (expected.tempo, expected.playing)
        {
            return;
        } else if self.marks.len() == self.marks.capacity() {
            self.marks.pop_back();
        }
        self.marks.push_back(Mark {
            time: now as f64,
            transport,
        });
    }

    /// Where the host should be at `now`.
    pub fn transport(&self, now: u64) -> Transport {
        let last = self.marks[self.marks.len() - 1];
        Transport {
            position: self.continued(last, now as f64),
            ..last.transport
        }
    }

    /// Moves on to the end of the sound that is rendered at `now`. Gives the time of a locate.
    pub fn advance(&mut self, now: u64) -> Option<u64> {
        let time = now as f64 - self.time.filter_latency() as f64;
        while let Some(&next) = self.marks.get(1).filter(|next| next.time <= time) {
            let (was, is) = (
                self.continued(self.marks[0], next.time),
                next.transport.position,
            );
            self.correction
                .shift([was.seconds - is.seconds, was.beats - is.beats]);
            self.marks.pop_front();
        }
        self.correction.step([0.0; 2]);
        self.position = self.foresee(now, 0);
        self.located.take()
    }

    pub fn position(&self) -> SongPosition {
        self.position
    }

    /// What [`Self::position`] will be in `ahead` samples.
    pub fn foresee(&self, now: u64, ahead: usize) -> SongPosition {
        let time = (now + ahead as u64) as f64 - self.time.filter_latency() as f64;
        let mark = self
            .marks
            .iter()
            .rfind(|mark| mark.time <= time)
            .unwrap_or(&self.marks[0]);
        let (position, [seconds, beats]) = (self.continued(*mark, time), self.correction.value());
        SongPosition {
            seconds: position.seconds + seconds,
            beats: position.beats + beats,
        }
    }

    fn continued(
        &self,
        Mark {
            time: start,
            transport,
        }: Mark,
        time: f64,
    ) -> SongPosition {
        let seconds = f64::from(transport.playing) * (time - start) / self.time.sample_rate;
        SongPosition {
            seconds: transport.position.seconds + seconds,
            beats: transport.position.beats + seconds * transport.tempo / 60.0,
        }
    }
}
