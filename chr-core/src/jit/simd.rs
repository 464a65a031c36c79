//! Runs a vectorised scan with the widest SIMD instructions that this processor has.

use crate::store::Job;

pub(super) fn run(job: &Job<'_>) -> usize {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        // SAFETY: the processor is known to have the features that each is called for.
        return unsafe {
            if is_x86_feature_detected!("avx512f") {
                run_with_avx512(job)
            } else {
                run_with_avx2(job)
            }
        };
    }
    job.run()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn run_with_avx2(job: &Job<'_>) -> usize {
    job.run_with(crate::store::Rounding::ByInstruction)
}

/// Runs a vectorised scan with AVX-512, or with AVX2 if built by a Rust older than 1.89, which lacks that feature.
#[cfg(target_arch = "x86_64")]
#[rustversion::attr(since(1.89), target_feature(enable = "avx512f"))]
#[rustversion::attr(before(1.89), target_feature(enable = "avx2"))]
fn run_with_avx512(job: &Job<'_>) -> usize {
    job.run_with(crate::store::Rounding::ByInstruction)
}
