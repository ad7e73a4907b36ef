//! The recent past of a signal, always in one piece.

pub struct History {
    samples: Vec<f32>,
    /// How many of the newest samples stay readable.
    length: usize,
    end: usize,
}

impl History {
    /// Keeps `length` samples, which arrive at most `block` at a time.
    pub fn new(length: usize, block: usize) -> Self {
        Self {
            // The slack lets several blocks pass between two moves of the whole.
            samples: vec![0.0; length + 3 * block],
            length,
            end: length,
        }
    }

    /// Makes room for `count` new samples, to be written by the caller.
    #[inline(always)]
    pub fn extend(&mut self, count: usize) -> &mut [f32] {
        if self.end + count > self.samples.len() {
            let kept = self.length - count;
            self.samples.copy_within(self.end - kept..self.end, 0);
            self.end = kept;
        }
        self.end += count;
        &mut self.samples[self.end - count..self.end]
    }

    /// The `count` samples that end `delay` samples before the newest does.
    #[inline(always)]
    pub fn delayed(&self, delay: usize, count: usize) -> &[f32] {
        &self.samples[self.end - delay - count..self.end - delay]
    }

    pub fn clear(&mut self) {
        self.samples.fill(0.0);
    }
}
