//! Hints that memory is about to be used.
//!
//! A host's other plugins, or a pause between two blocks, empty the caches. Misses that come one at
//! a time then cost more than all the arithmetic.

const LINE: usize = 64;

/// Asks for the line at an address, which need not be valid.
#[inline(always)]
fn fetch_line(address: usize) {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: a prefetch changes nothing that a program can see, and never faults.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(std::ptr::without_provenance(address)) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// The same for writing, which also takes the line from any other core.
#[inline(always)]
fn claim_line(address: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: it changes nothing that a program can see, and processors that lack it pass over it.
    unsafe {
        std::arch::asm!("prefetchw [{}]", in(reg) address, options(nomem, nostack, preserves_flags));
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// Asks for `count` values from `start` on, wherever they are.
#[inline(always)]
pub fn fetch<T>(values: &[T], start: usize, count: usize) {
    let first = values.as_ptr().wrapping_add(start).addr();
    for line in 0..(count * size_of::<T>()).div_ceil(LINE) {
        fetch_line(first.wrapping_add(line * LINE));
    }
}

/// Memory to fetch a little at a time, so that the waiting hides behind other work.
#[derive(Default)]
pub struct PrefetchQueue {
    /// Addresses; the last is served first.
    spans: [(usize, usize); 32],
    count: usize,
}

impl PrefetchQueue {
    pub fn clear(&mut self) {
        self.count = 0;
    }

    /// Memory that there is no room for is dropped.
    #[inline(always)]
    pub fn add<T: ?Sized>(&mut self, memory: &T) {
        let start = std::ptr::from_ref(memory).addr();
        if let Some(span) = self.spans.get_mut(self.count) {
            *span = (start / LINE * LINE, start + size_of_val(memory));
            self.count += 1;
            // Finding its pages takes longest, so that starts now.
            fetch_line(start);
            fetch_line(span.1.wrapping_sub(1));
        }
    }

    /// Fetches the next few lines.
    #[inline(always)]
    pub fn serve(&mut self) {
        self.next_lines::<4>(fetch_line);
    }

    /// Fetches more of them, ready to be written to.
    #[inline(always)]
    pub fn claim(&mut self) {
        self.next_lines::<12>(claim_line);
    }

    #[inline(always)]
    fn next_lines<const LINES: usize>(&mut self, fetch: impl Fn(usize)) {
        if let Some((next, end)) = self.spans.get_mut(self.count.wrapping_sub(1)) {
            (0..LINES).for_each(|line| fetch(*next + line * LINE));
            *next += LINES * LINE;
            self.count -= usize::from(*next >= *end);
        }
    }
}
