//! Plain arrays, which the compiler turns into SSE2 or NEON.

use super::{LANES, Lanes, Vector, each};

#[derive(Clone, Copy)]
pub struct Portable([f32; LANES]);

impl Vector for Portable {
    const WIDTH: usize = LANES;

    #[inline(always)]
    fn load(samples: &[f32], at: usize) -> Self {
        let mut values = [0.0; LANES];
        values.copy_from_slice(&samples[at..at + LANES]);
        Self(values)
    }

    #[inline(always)]
    fn store(self, samples: &mut [f32], at: usize) {
        samples[at..at + LANES].copy_from_slice(&self.0);
    }

    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(each(|lane| self.0[lane] + other.0[lane]))
    }

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self(each(|lane| self.0[lane] * other.0[lane]))
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        self.mul(factor).add(addend)
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(self.0.map(f32::abs))
    }

    #[inline(always)]
    fn pick(window: [Self; 2], indices: Self) -> Self {
        let at = |index: usize| window[index / LANES % 2].0[index % LANES];
        Self(each(|lane| at(indices.0[lane].to_bits() as usize)))
    }
}

impl Lanes for Portable {
    type Wide = Self;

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
    fn transposed(rows: [Self; LANES]) -> [Self; LANES] {
        std::array::from_fn(|column| Self(each(|row| rows[row].0[column])))
    }
}
