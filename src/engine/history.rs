//! The recent past of a signal: a ring that can always be read in one piece.

/// Samples in a cache line.
const LINE: usize = 16;

pub struct History {
    /// The ring, then a copy of its start.
    samples: Vec<f32>,
    /// Where the ring starts: on a cache line.
    origin: usize,
    length: usize,
    end: usize,
    block: usize,
}

impl History {
    /// Keeps `reach` samples, which arrive a `block` at a time and are read up to `window` at a time.
    pub fn new(reach: usize, block: usize, window: usize) -> Self {
        let length = reach.next_multiple_of(block);
        let samples = vec![0.0; length + window.next_multiple_of(block) + LINE - 1];
        Self {
            origin: samples.as_ptr().align_offset(LINE * size_of::<f32>()) % LINE,
            samples,
            length,
            end: 0,
            block,
        }
    }

    /// Adds the block that `write` fills in.
    #[inline(always)]
    pub fn push(&mut self, write: impl FnOnce(&mut [f32])) {
        let start = if self.end == self.length { 0 } else { self.end };
        self.end = start + self.block;
        let ring = &mut self.samples[self.origin..];
        write(&mut ring[start..self.end]);
        if self.length + self.end <= ring.len() {
            ring.copy_within(start..self.end, self.length + start);
        }
    }

    /// The `count` samples that end `delay` samples before the newest does.
    #[inline(always)]
    pub fn delayed(&self, delay: usize, count: usize) -> &[f32] {
        let back = delay + count;
        let start = self.end + if back > self.end { self.length } else { 0 } - back;
        &self.samples[self.origin + start..][..count]
    }

    pub fn clear(&mut self) {
        self.samples.fill(0.0);
    }
}
