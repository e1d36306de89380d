//! The exponential and the logarithm, to two units in the last place, without branches, calls
//! or fused operations: loops over them vectorise, and give the same bits everywhere.

/// ln 2 in two parts. The first has 21 trailing zeros, so its multiples by exponents are exact.
pub(crate) const LN_2_HIGH: f64 = 6.931_471_803_691_238e-1;
pub(crate) const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;

/// Adding it rounds to an integer, which can then be read in the low bits.
pub(super) const ROUNDER: f64 = (3_u64 << 51) as f64;

/// 1/13!, …, 1/2!.
pub(super) const EXP_SERIES: [f64; 12] = {
    let (mut series, mut factorial, mut n) = ([0.0; 12], 1.0, 2);
    while n <= 13 {
        factorial *= n as f64;
        series[13 - n] = 1.0 / factorial;
        n += 1;
    }
    series
};

/// 2/21, 2/19, …, 2/3.
const LN_SERIES: [f64; 10] = {
    let (mut series, mut i) = ([0.0; 10], 0);
    while i < 10 {
        series[i] = 2.0 / (21 - 2 * i) as f64;
        i += 1;
    }
    series
};

/// A polynomial with an even number of coefficients, highest degree first, as pairs in x²: half
/// the latency of Horner's rule.
#[inline(always)]
const fn split_horner<const N: usize>(x: f64, coefficients: &[f64; N]) -> f64 {
    let (mut value, mut i) = (coefficients[0] * x + coefficients[1], 2);
    while i < N {
        value = value * (x * x) + (coefficients[i] * x + coefficients[i + 1]);
        i += 2;
    }
    value
}

/// eˣ, for any x but NaN.
#[inline(always)]
pub const fn exp(x: f64) -> f64 {
    let x = within_range(x);
    let shifted = x * std::f64::consts::LOG2_E + ROUNDER;
    let reduced = 0.5 + half_exp_m1(x, shifted - ROUNDER);

    // 2ᵏ⁺¹ in two factors, so that overflow and gradual underflow happen by themselves.
    let biased = shifted.to_bits().wrapping_add(2 * 1023 + 1);
    let half = biased >> 1;
    reduced * f64::from_bits(half << 52) * f64::from_bits(biased.wrapping_sub(half) << 52)
}

/// (eʳ − 1) / 2, where r = x − k ln 2 is at most ½ ln 2 in size.
#[inline(always)]
pub(super) const fn half_exp_m1(x: f64, k: f64) -> f64 {
    let r = (x - k * LN_2_HIGH) - k * LN_2_LOW;

    // Padé's approximant of degree 6 is (even + odd) / (even − odd), with an error below 1e-18.
    let s = r * r;
    let odd = r * ((1.0 + s * (1.0 / 33.0)) + s * s * (1.0 / 7920.0));
    let even = (2.0 + s * (5.0 / 22.0)) + s * s * (1.0 / 396.0 + s * (1.0 / 332_640.0));
    odd / (even - odd)
}

#[inline(always)]
const fn within_range(x: f64) -> f64 {
    let x = if x > -750.0 { x } else { -750.0 };
    if x < 750.0 { x } else { 750.0 }
}

/// The bits of 2^(j/128).
static FRACTIONAL_POWERS: [u64; 128] = {
    let (mut powers, mut j) = ([0; 128], 0);
    while j < 128 {
        let x = (j as f64 - if j < 64 { 0.0 } else { 128.0 }) * (std::f64::consts::LN_2 / 128.0);
        powers[j] = ((1.0 + (x + x * x * split_horner(x, &EXP_SERIES)))
            * if j < 64 { 1.0 } else { 2.0 })
        .to_bits();
        j += 1;
    }
    powers
};

/// eˣ for one value at a time: a table makes it quicker than `exp`, but keeps it from vectorising.
#[inline(always)]
pub(crate) fn exp_once(x: f64) -> f64 {
    if x.abs() > 700.0 {
        return libm::exp(x);
    }
    exp_by_table(x)
}

/// eˣ, for |x| ≤ 700.
#[inline(always)]
pub(super) fn exp_by_table(x: f64) -> f64 {
    let (steps, near) = exp_steps(x);
    let power =
        f64::from_bits(FRACTIONAL_POWERS[steps as usize % 128].wrapping_add(steps >> 7 << 52));
    power + power * near
}

/// With x = k ln 2 / 128 + r and r small: a word that ends in k, and eʳ − 1.
#[inline(always)]
pub(super) fn exp_steps(x: f64) -> (u64, f64) {
    let shifted = x * (128.0 * std::f64::consts::LOG2_E) + ROUNDER;
    let k = shifted - ROUNDER;
    let r = (x - k * (LN_2_HIGH / 128.0)) - k * (LN_2_LOW / 128.0);

    let s = r * r;
    let near = r + s * (0.5 + r * (1.0 / 6.0)) + s * s * (1.0 / 24.0 + r * (1.0 / 120.0));
    (shifted.to_bits(), near)
}

/// ln x, for a positive normal float.
#[inline(always)]
pub(crate) const fn ln(x: f64) -> f64 {
    let (k, f) = reduce(x);
    k * LN_2_HIGH + (f - (deficit(f) - k * LN_2_LOW))
}

/// k and f such that x = 2ᵏ (1 + f), with 1 + f between √½ and √2.
#[inline(always)]
pub(super) const fn reduce(x: f64) -> (f64, f64) {
    const LOWEST: u64 = std::f64::consts::FRAC_1_SQRT_2.to_bits();

    let shifted = x.to_bits().wrapping_add(1.0_f64.to_bits() - LOWEST);
    let k = f64::from_bits(shifted >> 52 | ROUNDER.to_bits()) - (ROUNDER + 1023.0);
    (
        k,
        f64::from_bits((shifted & ((1 << 52) - 1)) + LOWEST) - 1.0,
    )
}

/// f − ln(1 + f), for such an f.
#[inline(always)]
pub(super) const fn deficit(f: f64) -> f64 {
    // ln(1 + f) = 2s + 2s³/3 + …, with s = f / (2 + f) and 2s = f − s f.
    let s = f / (2.0 + f);
    s * (f - s * s * split_horner(s * s, &LN_SERIES))
}

/// 2 atanh s, for |s| ≤ 3 − √8.
#[inline(always)]
pub(super) const fn twice_atanh(s: f64) -> f64 {
    (s + s) + s * (s * s) * split_horner(s * s, &LN_SERIES)
}

#[cfg(test)]
mod tests {
    use approx::assert_ulps_eq;
    use rng_core::{Stream, UniformBits};

    use super::{exp, exp_once, ln};

    #[test]
    fn agree_with_libm() {
        let mut rng = Stream::new(1);
        for _ in 0..200_000 {
            let u = 2.0 * rng.uniform() - 1.0;
            for x in [u * 1e-9, u, u * 760.0] {
                assert_ulps_eq!(exp(x), libm::exp(x), epsilon = 0.0, max_ulps = 2);
                assert_ulps_eq!(exp_once(x), libm::exp(x), epsilon = 0.0, max_ulps = 2);
                let y = libm::exp(0.9 * x);
                assert_ulps_eq!(ln(y), libm::log(y), epsilon = 0.0, max_ulps = 1);
            }
        }
        assert_eq!(
            [exp(f64::NEG_INFINITY), exp(0.0), exp(f64::INFINITY)],
            [0.0, 1.0, f64::INFINITY]
        );
    }
}
