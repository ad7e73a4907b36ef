//! Eight samples at a time, with the instruction set chosen at run time.

pub const LANES: usize = 8;

/// The operations that the hot loops are written in.
pub trait Lanes: Copy {
    fn from_array(values: &[f32; LANES]) -> Self;
    fn to_array(self) -> [f32; LANES];
    fn splat(value: f32) -> Self;
    fn add(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    /// `self · factor + addend`.
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    /// The greater of a peak and a sample's magnitude, with infinity and NaN above all else.
    fn raised_by(self, samples: Self) -> Self;
    /// A bit for each lane that is greater than the other's.
    fn exceeds(self, other: Self) -> u32;
    /// The sum of each vector's lanes.
    fn totals(vectors: [Self; LANES]) -> Self;

    #[inline(always)]
    fn load(samples: &[f32], at: usize) -> Self {
        let mut values = [0.0; LANES];
        values.copy_from_slice(&samples[at..at + LANES]);
        Self::from_array(&values)
    }

    #[inline(always)]
    fn store(self, samples: &mut [f32], at: usize) {
        samples[at..at + LANES].copy_from_slice(&self.to_array());
    }

    /// `first`, `first + step` and so on.
    #[inline(always)]
    fn ramp(first: f32, step: f32) -> Self {
        let counts = Self::from_array(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
        counts.mul_add(Self::splat(step), Self::splat(first))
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

/// The lanes whose bits are set.
#[inline(always)]
pub fn lanes_of(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then_some(bits.trailing_zeros() as usize % LANES);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

/// Eight of the values, with defaults after the last.
#[inline(always)]
pub fn batch<T: Copy + Default>(values: &[T], index: usize) -> [T; LANES] {
    #[cold]
    fn padded<T: Copy + Default>(rest: &[T]) -> [T; LANES] {
        each(|lane| rest.get(lane).copied().unwrap_or_default())
    }
    let last;
    // Choosing between references, not values, keeps the common case a plain load.
    *match values.as_chunks().0.get(index) {
        Some(whole) => whole,
        None => {
            last = padded(&values[index * LANES..]);
            &last
        }
    }
}

/// Work that can be compiled for any [`Lanes`]. `run` and all that it calls in its loops must be
/// `#[inline(always)]`, or they are compiled without the wider instructions.
pub trait Vectorised {
    fn run<V: Lanes>(self);
}

/// Runs the work with the best instructions that this processor has.
pub fn run(work: impl Vectorised) {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("fma")
        && is_x86_feature_detected!("bmi1")
    {
        // SAFETY: the processor has just reported these features.
        return unsafe { avx2::run(work) };
    }
    work.run::<Portable>();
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
    run(Plain(work));
}

/// Plain arrays, which the compiler turns into SSE2 or NEON.
#[derive(Clone, Copy)]
pub struct Portable([f32; LANES]);

impl Lanes for Portable {
    #[inline(always)]
    fn from_array(values: &[f32; LANES]) -> Self {
        Self(*values)
    }

    #[inline(always)]
    fn to_array(self) -> [f32; LANES] {
        self.0
    }

    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    fn raised_by(self, samples: Self) -> Self {
        // The bits of a magnitude sort as it does.
        let bits = |lane: usize| self.0[lane].to_bits().max(samples.0[lane].abs().to_bits());
        Self(each(|lane| f32::from_bits(bits(lane))))
    }

    #[inline(always)]
    fn exceeds(self, other: Self) -> u32 {
        (0..LANES).fold(0, |bits, lane| {
            bits | u32::from(self.0[lane] > other.0[lane]) << lane
        })
    }

    #[inline(always)]
    fn totals(vectors: [Self; LANES]) -> Self {
        Self(each(|lane| vectors[lane].0.iter().sum()))
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|lane| self.0[lane] + other.0[lane]))
    }

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self(std::array::from_fn(|lane| self.0[lane] * other.0[lane]))
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        self.mul(factor).add(addend)
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use super::{LANES, Lanes, Vectorised};

    #[target_feature(enable = "avx2,fma,bmi1")]
    pub fn run(work: impl Vectorised) {
        work.run::<Avx2>();
    }

    /// Private, so its methods can only be reached through [`run`], after the feature test.
    #[derive(Clone, Copy)]
    struct Avx2(__m256);

    impl Lanes for Avx2 {
        #[inline(always)]
        fn from_array(values: &[f32; LANES]) -> Self {
            // SAFETY: both types are eight floats.
            Self(unsafe { std::mem::transmute::<[f32; LANES], __m256>(*values) })
        }

        #[inline(always)]
        fn to_array(self) -> [f32; LANES] {
            // SAFETY: both types are eight floats.
            unsafe { std::mem::transmute::<__m256, [f32; LANES]>(self.0) }
        }

        #[inline(always)]
        fn splat(value: f32) -> Self {
            // SAFETY: AVX2 is present wherever this type is in use.
            Self(unsafe { _mm256_set1_ps(value) })
        }

        #[inline(always)]
        fn raised_by(self, samples: Self) -> Self {
            // SAFETY: AVX2 is present wherever this type is in use.
            Self(unsafe {
                let magnitudes = _mm256_andnot_ps(_mm256_set1_ps(-0.0), samples.0);
                _mm256_castsi256_ps(_mm256_max_epu32(
                    _mm256_castps_si256(self.0),
                    _mm256_castps_si256(magnitudes),
                ))
            })
        }

        #[inline(always)]
        fn exceeds(self, other: Self) -> u32 {
            // SAFETY: AVX2 is present wherever this type is in use.
            unsafe { _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_GT_OQ>(self.0, other.0)) as u32 }
        }

        #[inline(always)]
        fn totals([a, b, c, d, e, f, g, h]: [Self; LANES]) -> Self {
            // SAFETY: AVX2 is present wherever this type is in use.
            Self(unsafe {
                let low = _mm256_hadd_ps(_mm256_hadd_ps(a.0, b.0), _mm256_hadd_ps(c.0, d.0));
                let high = _mm256_hadd_ps(_mm256_hadd_ps(e.0, f.0), _mm256_hadd_ps(g.0, h.0));
                let crossed = _mm256_permute2f128_ps::<0x21>(low, high);
                _mm256_add_ps(_mm256_blend_ps::<0xf0>(low, high), crossed)
            })
        }

        #[inline(always)]
        fn add(self, other: Self) -> Self {
            // SAFETY: AVX2 is present wherever this type is in use.
            Self(unsafe { _mm256_add_ps(self.0, other.0) })
        }

        #[inline(always)]
        fn mul(self, other: Self) -> Self {
            // SAFETY: AVX2 is present wherever this type is in use.
            Self(unsafe { _mm256_mul_ps(self.0, other.0) })
        }

        #[inline(always)]
        fn mul_add(self, factor: Self, addend: Self) -> Self {
            // SAFETY: FMA is present wherever this type is in use.
            Self(unsafe { _mm256_fmadd_ps(self.0, factor.0, addend.0) })
        }
    }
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
            let samples =
                V::from_array(&[0.5, -0.5, 2.0, -2.0, 1.0, -0.0, f32::NEG_INFINITY, f32::NAN]);
            assert_eq!(
                Vec::from_iter(lanes_of(samples.exceeds(V::splat(0.5)))),
                [2, 4]
            );
            let peaks = V::splat(1.0).raised_by(samples).to_array();
            assert_eq!(peaks[..7], [1.0, 1.0, 2.0, 2.0, 1.0, 1.0, f32::INFINITY]);
            assert!(peaks[7].is_nan());
        }
    }

    #[test]
    fn both_paths_sum_compare_and_find_peaks_as_plain_code_would() {
        Check.run::<Portable>();
        run(Check);
    }
}
