//! Eight or sixteen samples at a time, with the instruction set chosen at run time.
//!
//! A kernel is written once, for any [`Lanes`]. [`Portable`] runs it in plain code on any processor.

mod portable;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use portable::Portable;

pub const LANES: usize = 8;

/// The most samples that any [`Vector`] holds.
pub const WIDEST: usize = 16;

/// Adding this rounds to a whole number, and leaves that in the low bits.
pub const ROUNDER: f32 = (3 << 22) as f32;

/// Consecutive samples.
pub trait Vector: Copy {
    const WIDTH: usize;

    fn load(samples: &[f32], at: usize) -> Self;
    fn store(self, samples: &mut [f32], at: usize);
    fn splat(value: f32) -> Self;
    fn add(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    /// `self · factor + addend`.
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    fn abs(self) -> Self;
    /// Samples of two vectors in a row. The indices have had [`ROUNDER`] added, and wrap round.
    fn pick(window: [Self; 2], indices: Self) -> Self;

    /// `first`, `first + step` and so on.
    #[inline(always)]
    fn ramp(first: f32, step: f32) -> Self {
        const COUNTS: [f32; WIDEST] = [
            0., 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 14., 15.,
        ];
        Self::load(&COUNTS, 0).mul_add(Self::splat(step), Self::splat(first))
    }
}

/// A vector of eight, which may also hold a value for each of eight loudspeakers.
pub trait Lanes: Vector {
    /// The widest vector that the same instructions have.
    type Wide: Vector;

    /// The greater of a peak and a sample's magnitude, with infinity and NaN above all else.
    fn raised_by(self, samples: Self) -> Self;
    /// A bit for each lane that is greater than the other's.
    fn exceeds(self, other: Self) -> u32;
    /// The sum of each vector's lanes.
    fn totals(vectors: [Self; LANES]) -> Self;
    fn transposed(rows: [Self; LANES]) -> [Self; LANES];

    #[inline(always)]
    fn from_array(values: &[f32; LANES]) -> Self {
        Self::load(values, 0)
    }

    #[inline(always)]
    fn to_array(self) -> [f32; LANES] {
        let mut values = [0.0; LANES];
        self.store(&mut values, 0);
        values
    }
}

/// A value for each lane. Unlike `array::from_fn` it is always inlined, and so vectorised.
#[inline(always)]
pub fn each<T: Copy + Default>(value: impl Fn(usize) -> T) -> [T; LANES] {
    let mut values = [T::default(); LANES];
    for (lane, slot) in values.iter_mut().enumerate() {
        *slot = value(lane);
    }
    values
}

/// Call it in a short loop over batches. The compiler would otherwise vectorise across them, with
/// gathers, and not along each.
#[inline(always)]
pub fn one_batch_at_a_time() {
    std::hint::black_box(());
}

/// The lanes whose bits are set.
#[inline(always)]
pub fn lanes_of(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then_some(bits.trailing_zeros() as usize % LANES);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

/// Work that can be compiled for any [`Lanes`]. `run` and all that it calls in its loops must be
/// `#[inline(always)]`, or they are compiled without the wider instructions.
pub trait Vectorised {
    fn run<V: Lanes>(self);
}

/// Runs the work with the best instructions that this processor has for vectors of eight.
pub fn run(work: impl Vectorised) {
    #[cfg(target_arch = "x86_64")]
    if x86::has_avx2() {
        // SAFETY: the processor has just reported these features.
        return unsafe { x86::run_avx2(work) };
    }
    work.run::<Portable>();
}

/// The same with AVX-512 where there is that, for the kernels that gain by it.
pub fn run_widest(work: impl Vectorised) {
    #[cfg(test)]
    if PORTABLE.get() {
        return work.run::<Portable>();
    }
    #[cfg(target_arch = "x86_64")]
    if x86::has_avx512() {
        // SAFETY: the processor has just reported these features.
        return unsafe { x86::run_avx512(work) };
    }
    run(work);
}

#[cfg(test)]
thread_local!(static PORTABLE: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });

/// Runs a test twice: with [`run_widest`] held to portable vectors of eight, and then as it is.
#[cfg(test)]
pub fn at_both_widths(mut test: impl FnMut()) {
    for portable in [true, false] {
        PORTABLE.set(portable);
        test();
    }
}

/// Runs plain code, compiled for the best instructions. The same rule about inlining holds.
#[inline(always)]
pub fn widely(work: impl FnOnce()) {
    struct Plain<F>(F);
    impl<F: FnOnce()> Vectorised for Plain<F> {
        #[inline(always)]
        fn run<V: Lanes>(self) {
            self.0();
        }
    }
    run_widest(Plain(work));
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Check;

    impl Vectorised for Check {
        #[inline(always)]
        fn run<V: Lanes>(self) {
            let rows = std::array::from_fn(|row| V::ramp(row as f32, 1.0));
            assert_eq!(
                V::totals(rows).to_array(),
                each(|row| (8 * row + 28) as f32)
            );
            let numbered = std::array::from_fn(|row| V::ramp((8 * row) as f32, 1.0));
            for (column, values) in V::transposed(numbered).into_iter().enumerate() {
                assert_eq!(values.to_array(), each(|row| (8 * row + column) as f32));
            }
            let samples =
                V::from_array(&[0.5, -0.5, 2.0, -2.0, 1.0, -0.0, f32::NEG_INFINITY, f32::NAN]);
            assert_eq!(
                Vec::from_iter(lanes_of(samples.exceeds(V::splat(0.5)))),
                [2, 4]
            );
            let (width, mut picked) = (V::Wide::WIDTH, [0.0; WIDEST]);
            let window = [0, width].map(|first| V::Wide::ramp(-(first as f32), -1.0));
            let odd = V::Wide::ramp(ROUNDER + 1.0, 2.0);
            V::Wide::pick(window, odd).abs().store(&mut picked, 0);
            assert!((0..width).all(|lane| picked[lane] == (2 * lane + 1) as f32));
            let peaks = V::splat(1.0).raised_by(samples).to_array();
            assert_eq!(peaks[..7], [1.0, 1.0, 2.0, 2.0, 1.0, 1.0, f32::INFINITY]);
            assert!(peaks[7].is_nan());
        }
    }

    #[test]
    fn every_path_sums_compares_and_finds_peaks_as_plain_code_would() {
        Check.run::<Portable>();
        run(Check);
        run_widest(Check);
    }
}
