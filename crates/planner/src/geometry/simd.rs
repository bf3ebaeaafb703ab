//! Vector instructions, chosen at run time. Nothing is reordered or fused, so every choice gives the same bits.

/// Evaluates `work` with `simd` bound to AVX2 where the processor has that, and otherwise to SSE2. Only what is
/// inlined into `work` gains. Eight `f32` lanes fill AVX2, so wider vectors would only lengthen the build.
#[cfg(all(target_arch = "x86_64", not(feature = "scalar")))]
macro_rules! vectorized {
    ($simd:ident => $work:expr) => {
        match fearless_simd::Level::new().as_avx2() {
            Some($simd) => fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || $work,
            ),
            None => {
                let $simd = fearless_simd::Level::baseline().as_sse2().expect("x86-64 has SSE2");
                fearless_simd::Simd::vectorize(
                    $simd,
                    #[inline(always)]
                    || $work,
                )
            }
        }
    };
}

/// The same with the target's own vectors, which on ARM are NEON.
#[cfg(not(any(target_arch = "x86_64", feature = "scalar")))]
macro_rules! vectorized {
    ($simd:ident => $work:expr) => {
        fearless_simd::dispatch!(fearless_simd::Level::new(), $simd => $work)
    };
}

/// The same with one lane at a time.
#[cfg(feature = "scalar")]
macro_rules! vectorized {
    ($simd:ident => $work:expr) => {{
        let $simd = fearless_simd::Fallback::new();
        $work
    }};
}

pub(crate) use vectorized;
