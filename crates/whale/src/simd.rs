//! Vector instructions, chosen at run time. Nothing is reordered or fused, so every choice gives the same bits.

/// Runs `work` compiled for AVX2 where the processor has that, and otherwise for the target's own vectors.
/// Only what is inlined into `work` gains.
#[inline(always)]
pub(crate) fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(all(target_arch = "x86_64", not(feature = "scalar")))]
    if let Some(avx2) = fearless_simd::Level::new().as_avx2() {
        return fearless_simd::Simd::vectorize(avx2, work);
    }
    work()
}

/// An algorithm's loop, with the population's updates vectorised.
macro_rules! vectorized_run {
    ($run:path) => {
        |settings, swarm, scratch| {
            $crate::simd::vectorized(
                #[inline(always)]
                || $run(settings, swarm, scratch),
            )
        }
    };
}
pub(crate) use vectorized_run;
