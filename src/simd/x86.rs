//! AVX2 and AVX-512. The types are private, so they can only be reached through the two `run`
//! functions, after the feature tests.

use std::arch::x86_64::*;
use std::marker::PhantomData;
use std::sync::atomic::{AtomicU16, Ordering::Relaxed};

use super::{LANES, Lanes, Vector, Vectorised, WIDEST};

/// The bits of the widest vector that may be used, or 0 until that is known. Kernels are short, so
/// asking for each feature every time would count.
static WIDEST_BITS: AtomicU16 = AtomicU16::new(0);

#[inline(always)]
pub fn has_avx2() -> bool {
    widest_bits() >= 256
}

#[inline(always)]
pub fn has_avx512() -> bool {
    widest_bits() >= 512
}

#[inline(always)]
fn widest_bits() -> u16 {
    match WIDEST_BITS.load(Relaxed) {
        0 => detect(),
        bits => bits,
    }
}

#[cold]
fn detect() -> u16 {
    let avx2 = is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("fma")
        && is_x86_feature_detected!("bmi1");
    // VBMI2 is not used. It marks the processors that do not lower their clock for AVX-512.
    let avx512 = is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512vl")
        && is_x86_feature_detected!("avx512dq")
        && is_x86_feature_detected!("avx512vbmi2");
    let bits = match (avx2, avx512) {
        (true, true) => 512,
        (true, false) => 256,
        (false, _) => 128,
    };
    WIDEST_BITS.store(bits, Relaxed);
    bits
}

#[target_feature(enable = "avx2,fma,bmi1")]
pub fn run_avx2(work: impl Vectorised) {
    work.run::<Eight<Eight<()>>>();
}

#[target_feature(enable = "avx2,fma,bmi1,avx512f,avx512vl,avx512dq")]
pub fn run_avx512(work: impl Vectorised) {
    work.run::<Eight<Sixteen>>();
}

/// `W` is its [`Lanes::Wide`].
#[derive(Clone, Copy)]
struct Eight<W>(__m256, PhantomData<W>);

impl<W> Eight<W> {
    #[inline(always)]
    fn new(values: __m256) -> Self {
        Self(values, PhantomData)
    }
}

#[derive(Clone, Copy)]
struct Sixteen(__m512);

/// Each operation of a [`Vector`] is one intrinsic.
macro_rules! vector {
    ($width:expr, $new:expr, $load:ident, $store:ident, $splat:ident, $add:ident, $mul:ident, $mul_add:ident) => {
        const WIDTH: usize = $width;

        #[inline(always)]
        fn load(samples: &[f32], at: usize) -> Self {
            let samples = &samples[at..at + $width];
            // SAFETY: the instruction is present wherever this type is in use, and reads this slice.
            $new(unsafe { $load(samples.as_ptr()) })
        }

        #[inline(always)]
        fn store(self, samples: &mut [f32], at: usize) {
            let samples = &mut samples[at..at + $width];
            // SAFETY: the instruction is present wherever this type is in use, and writes this slice.
            unsafe { $store(samples.as_mut_ptr(), self.0) }
        }

        #[inline(always)]
        fn splat(value: f32) -> Self {
            // SAFETY: the instruction is present wherever this type is in use.
            $new(unsafe { $splat(value) })
        }

        #[inline(always)]
        fn add(self, other: Self) -> Self {
            // SAFETY: the instruction is present wherever this type is in use.
            $new(unsafe { $add(self.0, other.0) })
        }

        #[inline(always)]
        fn mul(self, other: Self) -> Self {
            // SAFETY: the instruction is present wherever this type is in use.
            $new(unsafe { $mul(self.0, other.0) })
        }

        #[inline(always)]
        fn mul_add(self, factor: Self, addend: Self) -> Self {
            // SAFETY: the instruction is present wherever this type is in use.
            $new(unsafe { $mul_add(self.0, factor.0, addend.0) })
        }
    };
}

impl<W: Copy> Vector for Eight<W> {
    vector!(
        LANES,
        Self::new,
        _mm256_loadu_ps,
        _mm256_storeu_ps,
        _mm256_set1_ps,
        _mm256_add_ps,
        _mm256_mul_ps,
        _mm256_fmadd_ps
    );

    #[inline(always)]
    fn abs(self) -> Self {
        // SAFETY: AVX2 is present wherever this type is in use.
        Self::new(unsafe { _mm256_andnot_ps(_mm256_set1_ps(-0.0), self.0) })
    }

    #[inline(always)]
    fn pick([first, second]: [Self; 2], indices: Self) -> Self {
        // SAFETY: AVX2 is present wherever this type is in use.
        Self::new(unsafe {
            let indices = _mm256_castps_si256(indices.0);
            _mm256_blendv_ps(
                _mm256_permutevar8x32_ps(first.0, indices),
                _mm256_permutevar8x32_ps(second.0, indices),
                _mm256_castsi256_ps(_mm256_slli_epi32::<28>(indices)),
            )
        })
    }
}

impl Vector for Sixteen {
    vector!(
        WIDEST,
        Self,
        _mm512_loadu_ps,
        _mm512_storeu_ps,
        _mm512_set1_ps,
        _mm512_add_ps,
        _mm512_mul_ps,
        _mm512_fmadd_ps
    );

    #[inline(always)]
    fn abs(self) -> Self {
        // SAFETY: AVX-512 is present wherever this type is in use.
        Self(unsafe { _mm512_abs_ps(self.0) })
    }

    #[inline(always)]
    fn pick([first, second]: [Self; 2], indices: Self) -> Self {
        // SAFETY: AVX-512 is present wherever this type is in use.
        Self(unsafe { _mm512_permutex2var_ps(first.0, _mm512_castps_si512(indices.0), second.0) })
    }
}

impl<W: Vector> Lanes for Eight<W> {
    type Wide = W;

    #[inline(always)]
    fn raised_by(self, samples: Self) -> Self {
        // SAFETY: AVX2 is present wherever this type is in use.
        Self::new(unsafe {
            _mm256_castsi256_ps(_mm256_max_epu32(
                _mm256_castps_si256(self.0),
                _mm256_castps_si256(samples.abs().0),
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
        Self::new(unsafe {
            let low = _mm256_hadd_ps(_mm256_hadd_ps(a.0, b.0), _mm256_hadd_ps(c.0, d.0));
            let high = _mm256_hadd_ps(_mm256_hadd_ps(e.0, f.0), _mm256_hadd_ps(g.0, h.0));
            let crossed = _mm256_permute2f128_ps::<0x21>(low, high);
            _mm256_add_ps(_mm256_blend_ps::<0xf0>(low, high), crossed)
        })
    }

    #[inline(always)]
    fn transposed(mut rows: [Self; LANES]) -> [Self; LANES] {
        // SAFETY: AVX2 is present wherever this type is in use.
        unsafe {
            // Interleaving twice transposes each quarter. Two of the quarters then change places.
            for _ in 0..2 {
                let before = rows;
                for (from, to) in [(0, 0), (1, 2), (4, 4), (5, 6)] {
                    rows[to].0 = _mm256_unpacklo_ps(before[from].0, before[from + 2].0);
                    rows[to + 1].0 = _mm256_unpackhi_ps(before[from].0, before[from + 2].0);
                }
            }
            for row in 0..LANES / 2 {
                let (upper, lower) = (rows[row].0, rows[row + 4].0);
                rows[row].0 = _mm256_permute2f128_ps::<0x20>(upper, lower);
                rows[row + 4].0 = _mm256_permute2f128_ps::<0x31>(upper, lower);
            }
        }
        rows
    }
}
