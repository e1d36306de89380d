//! The prime divisors of numbers up to 2⁶⁴, which the period of a congruential generator needs.

/// Miller-Rabin with these bases makes no mistake below 2⁶⁴.
const SMALL_PRIMES: [u128; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];

/// The primes that divide `n`, each once.
pub(super) fn prime_divisors(n: u128) -> Vec<u128> {
    let mut primes = Vec::new();
    let mut pending = vec![n];

    while let Some(part) = pending.pop() {
        if part > 1 {
            match proper_divisor(part) {
                Some(divisor) => pending.extend([divisor, part / divisor]),
                None => primes.push(part),
            }
        }
    }

    primes.sort_unstable();
    primes.dedup();
    primes
}

fn proper_divisor(n: u128) -> Option<u128> {
    if let Some(&prime) = SMALL_PRIMES.iter().find(|&&prime| n.is_multiple_of(prime)) {
        return (prime < n).then_some(prime);
    }
    if SMALL_PRIMES.iter().all(|&base| is_probable_prime(n, base)) {
        return None;
    }
    (1..)
        .map(|offset| pollard_rho(n, offset))
        .find(|&divisor| divisor < n)
}

fn is_probable_prime(n: u128, base: u128) -> bool {
    let twos = (n - 1).trailing_zeros();
    let first = power(base, (n - 1) >> twos, n);
    let squares = std::iter::successors(Some(first), |x| Some(x * x % n));
    first == 1 || squares.take(twos as usize).any(|x| x == n - 1)
}

/// A divisor of `n` above 1, which is `n` itself when this offset is unlucky.
fn pollard_rho(n: u128, offset: u128) -> u128 {
    let step = |x: u128| (x * x + offset) % n;
    let (mut slow, mut fast) = (2, 2);
    loop {
        (slow, fast) = (step(slow), step(step(fast)));
        let divisor = gcd(slow.abs_diff(fast), n);
        if divisor > 1 {
            return divisor;
        }
    }
}

fn power(base: u128, exponent: u128, modulus: u128) -> u128 {
    (0..64).rev().fold(1, |x, bit| {
        let square = x * x % modulus;
        if exponent >> bit & 1 == 1 {
            square * base % modulus
        } else {
            square
        }
    })
}

fn gcd(mut a: u128, mut b: u128) -> u128 {
    while b > 0 {
        (a, b) = (b, a % b);
    }
    a
}

#[cfg(test)]
mod tests {
    use super::prime_divisors;

    #[test]
    fn splits_the_hard_cases() {
        let (p, q) = (4_294_967_279, 4_294_967_291);
        assert_eq!(prime_divisors(p * q), [p, q]);
        assert_eq!(prime_divisors(q * q), [q]);
        assert_eq!(prime_divisors(1 << 64), [2]);
        assert_eq!(prime_divisors((1 << 64) - 59), [(1 << 64) - 59]);
        // A strong pseudoprime to the bases 2, 3, 5 and 7.
        assert_eq!(prime_divisors(3_215_031_751), [151, 751, 28_351]);
    }
}
