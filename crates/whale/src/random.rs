//! The seeded draws that the operators are made of.

use rand::{Rng, SeedableRng};
use rand_distr::{Distribution, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::math::{cauchy, cos_turns};

#[derive(Debug, Clone)]
pub(crate) struct Random(Xoshiro256PlusPlus);

impl Random {
    #[inline(always)]
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// Uniform on (0, 1), never either end.
    #[inline(always)]
    pub fn unit(&mut self) -> f64 {
        const JUST_UNDER_ONE: f64 = 1.0 - f64::EPSILON / 2.0;
        f64::from_bits(1f64.to_bits() | self.0.next_u64() >> 12) - JUST_UNDER_ONE
    }

    /// Uniform on (-1, 1).
    #[inline(always)]
    pub fn signed(&mut self) -> f64 {
        2.0 * self.unit() - 1.0
    }

    #[inline(always)]
    pub fn between(&mut self, from: f64, to: f64) -> f64 {
        from + (to - from) * self.unit()
    }

    #[inline(always)]
    pub fn chance(&mut self, probability: f64) -> bool {
        self.unit() < probability
    }

    #[inline(always)]
    pub fn normal(&mut self) -> f64 {
        StandardNormal.sample(&mut self.0)
    }

    #[inline(always)]
    pub fn cauchy(&mut self) -> f64 {
        cauchy(self.unit())
    }

    pub fn laplace(&mut self) -> f64 {
        let draw = self.signed();
        (1.0 - draw.abs()).ln().copysign(draw)
    }

    /// The next value of a chaotic map on (0, 1), or a fresh draw where the orbit would die.
    #[inline(always)]
    pub fn chaos(&mut self, w: f64, map: impl Fn(f64) -> f64) -> f64 {
        let next = map(w);
        if next > 0.0 && next < 1.0 && next != w { next } else { self.unit() }
    }

    pub fn student(&mut self, freedom: f64) -> f64 {
        // Bailey's polar method.
        let radius = (freedom * (self.unit().powf(-2.0 / freedom) - 1.0)).sqrt();
        radius * cos_turns(self.unit())
    }

    /// A step of a Lévy flight of index 1.5, by Mantegna's method.
    pub fn levy(&mut self) -> f64 {
        0.696_574_5 * self.normal() / self.normal().powi(2).cbrt()
    }

    /// Uniform on `0..count`.
    #[inline(always)]
    pub fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.0.next_u64()) * count as u128) >> 64) as usize
    }

    /// `K` different members of `0..count` other than `own`. They repeat only if there are too few.
    #[inline(always)]
    pub fn others<const K: usize>(&mut self, count: usize, own: usize) -> [usize; K] {
        if count <= K {
            return std::array::from_fn(|_| self.below(count));
        }
        // Decoding a Lehmer code needs no retries, which a pod of six would often need.
        let mut picks: [usize; K] = std::array::from_fn(|k| self.below(count - 1 - k));
        for earlier in (0..K).rev() {
            for later in earlier + 1..K {
                picks[later] += usize::from(picks[later] >= picks[earlier]);
            }
        }
        picks.map(|pick| pick + usize::from(pick >= own))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn others_reaches_every_arrangement_of_distinct_whales_and_nothing_else() {
        let mut random = Random::new(1);
        let seen: HashSet<[usize; 4]> = (0..5000).map(|_| random.others(6, 2)).collect();
        assert_eq!(seen.len(), 5 * 4 * 3 * 2);
        for picks in seen {
            let distinct: HashSet<_> = picks.into_iter().filter(|&pick| pick != 2 && pick < 6).collect();
            assert_eq!(distinct.len(), 4, "{picks:?}");
        }
    }
}
