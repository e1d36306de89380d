use rand_core::SeedableRng;

use super::factor::prime_divisors;
use crate::Error;

/// A linear congruential generator, x′ = (a x + c) mod m. **For teaching only.**
///
/// Successive outputs of every such generator lie on a lattice, and the presets' periods are
/// short by today's standards. With a very short period, a sampler that rejects may never accept.
///
/// ```
/// use rng_core::Lcg;
///
/// let mut lcg = Lcg::new(5, 1, 16, 1)?;
/// assert_eq!([(); 4].map(|()| lcg.next_value()), [6, 15, 12, 13]);
/// assert!(lcg.has_full_period());
///
/// let mut minstd = Lcg::minstd(1)?;
/// minstd.skip(9_999);
/// assert_eq!(minstd.next_value(), 1_043_618_065);
/// # Ok::<(), rng_core::Error>(())
/// ```
///
/// As an [`Rng`](crate::Rng), it builds each 32-bit word from the leading ⌊log₂ m⌋ bits of x/m,
/// over as many steps as that takes. As a [`SeedableRng`], it is [`Lcg::rand48`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(try_from = "Saved", into = "Saved"))]
pub struct Lcg {
    multiplier: u64,
    increment: u64,
    modulus: u128,
    state: u64,
}

impl Lcg {
    /// The generator (a, c, m), starting from x = `seed`.
    ///
    /// # Errors
    /// Unless 2 ≤ m ≤ 2⁶⁴ and a, c and the seed are below m; or if c and the seed are both 0.
    pub fn new(multiplier: u64, increment: u64, modulus: u128, seed: u64) -> Result<Self, Error> {
        let refuse = |name, rule, value| Err(Error::Parameter { name, rule, value });
        if !(2..=1 << 64).contains(&modulus) {
            return refuse("modulus", "between 2 and 2^64", modulus);
        }
        for (name, value) in [
            ("multiplier", multiplier),
            ("increment", increment),
            ("seed", seed),
        ] {
            if u128::from(value) >= modulus {
                return refuse(name, "below the modulus", value.into());
            }
        }
        if increment == 0 && seed == 0 {
            return Err(Error::ZeroState);
        }

        Ok(Self {
            multiplier,
            increment,
            modulus,
            state: seed,
        })
    }

    /// Park and Miller's minimal standard, (7⁵, 0, 2³¹ − 1), of period 2³¹ − 2.
    ///
    /// # Errors
    /// If the seed is 0 or not below the modulus.
    pub fn minstd(seed: u64) -> Result<Self, Error> {
        Self::new(16_807, 0, (1 << 31) - 1, seed)
    }

    /// POSIX's `drand48`, (25214903917, 11, 2⁴⁸), of period 2⁴⁸. The seed is the whole state:
    /// `srand48(s)` is the seed `s << 16 | 0x330E`.
    ///
    /// # Errors
    /// If the seed is not below the modulus.
    pub fn rand48(seed: u64) -> Result<Self, Error> {
        Self::new(0x5_DEEC_E66D, 11, 1 << 48, seed)
    }

    /// The NAG library's (13¹³, 0, 2⁵⁹), of period 2⁵⁷ from an odd seed.
    ///
    /// # Errors
    /// If the seed is 0 or not below the modulus.
    pub fn nag(seed: u64) -> Result<Self, Error> {
        Self::new(13_u64.pow(13), 0, 1 << 59, seed)
    }

    /// Cray's (44485709377909, 0, 2⁴⁸), of period 2⁴⁶ from an odd seed.
    ///
    /// # Errors
    /// If the seed is 0 or not below the modulus.
    pub fn cray(seed: u64) -> Result<Self, Error> {
        Self::new(44_485_709_377_909, 0, 1 << 48, seed)
    }

    /// Takes one step and gives the new x.
    #[inline]
    pub fn next_value(&mut self) -> u64 {
        self.state = self.affine(self.multiplier, self.state, self.increment);
        self.state
    }

    /// Takes one step and gives x/m, the textbook's uniform number, which is always below 1.
    pub fn next_fraction(&mut self) -> f64 {
        (self.next_value() as f64 / self.modulus as f64).min(1.0_f64.next_down())
    }

    /// Takes `steps` steps, in O(log steps).
    pub fn skip(&mut self, steps: u128) {
        self.state = self.after(self.state, steps);
    }

    /// The length of the cycle that the generator is on, or will fall into.
    pub fn period(&self) -> u128 {
        // The steps before the cycle are at most as many as the largest exponent of a prime in m.
        let start = self.after(self.state, 64);

        // On its cycles the step is invertible, and such maps form a group of order m φ(m).
        let mut primes = prime_divisors(self.modulus);
        let totient = primes.iter().fold(self.modulus, |n, p| n / p * (p - 1));
        primes.extend(prime_divisors(totient));

        let mut period = self.modulus * totient;
        for prime in primes {
            while period.is_multiple_of(prime) && self.after(start, period / prime) == start {
                period /= prime;
            }
        }
        period
    }

    /// Whether it visits all m values (Hull and Dobell's case) or, with c = 0, all but 0.
    ///
    /// With c = 0 this needs a prime modulus; for the others see [`Lcg::period`].
    pub fn has_full_period(&self) -> bool {
        self.period() == self.modulus - u128::from(self.increment == 0)
    }

    #[inline]
    fn affine(&self, a: u64, x: u64, c: u64) -> u64 {
        let value = u128::from(a) * u128::from(x) + u128::from(c);
        if self.modulus.is_power_of_two() {
            (value & (self.modulus - 1)) as u64
        } else {
            (value % self.modulus) as u64
        }
    }

    /// Squares the map x ↦ a x + c, which needs no division by a − 1.
    fn after(&self, mut x: u64, mut steps: u128) -> u64 {
        let (mut a, mut c) = (self.multiplier, self.increment);
        while steps > 0 {
            if steps & 1 == 1 {
                x = self.affine(a, x, c);
            }
            (a, c) = (self.affine(a, a, 0), self.affine(a, c, c));
            steps >>= 1;
        }
        x
    }

    fn next_word(&mut self) -> u32 {
        let width = self.modulus.ilog2().min(32);
        let (mut bits, mut count) = (0, 0);
        while count < 32 {
            bits = (bits << width) | ((u128::from(self.next_value()) << width) / self.modulus);
            count += width;
        }
        (bits >> (count - 32)) as u32
    }
}

implement_rng!(Lcg, next_word -> u32);

impl SeedableRng for Lcg {
    type Seed = [u8; 6];

    fn from_seed([a, b, c, d, e, f]: [u8; 6]) -> Self {
        let state = u64::from_le_bytes([a, b, c, d, e, f, 0, 0]);
        Self::rand48(state).expect("six bytes are below 2^48")
    }
}

/// The modulus is saved less one, since many formats stop at 64 bits.
#[cfg(feature = "serde")]
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(rename = "Lcg")]
struct Saved {
    multiplier: u64,
    increment: u64,
    largest: u64,
    state: u64,
}

#[cfg(feature = "serde")]
impl From<Lcg> for Saved {
    fn from(lcg: Lcg) -> Self {
        Self {
            multiplier: lcg.multiplier,
            increment: lcg.increment,
            largest: (lcg.modulus - 1) as u64,
            state: lcg.state,
        }
    }
}

#[cfg(feature = "serde")]
impl TryFrom<Saved> for Lcg {
    type Error = Error;

    fn try_from(saved: Saved) -> Result<Self, Error> {
        // A poor generator can fall to 0 by itself, so that state is restored although `new` refuses it.
        let modulus = u128::from(saved.largest) + 1;
        let lcg = Self::new(
            saved.multiplier,
            saved.increment,
            modulus,
            saved.state.max(1),
        )?;
        Ok(Self {
            state: saved.state,
            ..lcg
        })
    }
}
