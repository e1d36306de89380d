//! The Ising model on a square lattice whose edges wrap round.

use fearless_simd::Level;

use super::Acceptance;
use crate::rng_core::simd::vectorize;
use crate::rng_core::{Rng, UniformBits};
use crate::sampler::is_kernel;
use crate::variates::internal::check::{finite, positive, require};
use crate::{Error, Sampler, Step};

/// A square of spins, each +1 or −1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Spins {
    side: usize,
    /// Row by row, the black squares of a checkerboard, then the white: all the neighbours of one
    /// half are in the other, in runs that vectorise.
    cells: Vec<i8>,
}

impl Spins {
    /// The square whose spin at (row, column) is +1 where `is_up` says so.
    ///
    /// # Errors
    /// Unless the side is even, and from 2 to 32,768.
    pub fn new(side: usize, mut is_up: impl FnMut(usize, usize) -> bool) -> Result<Self, Error> {
        require(
            side.is_multiple_of(2) && (2..=1 << 15).contains(&side),
            "the side",
            "even, and from 2 to 32768",
            side as f64,
        )?;
        let mut spins = Self {
            side,
            cells: vec![0; side * side],
        };
        for site in spins.sites() {
            let place = spins.place(site);
            spins.cells[place] = if is_up(site.0, site.1) { 1 } else { -1 };
        }
        Ok(spins)
    }

    /// The spin at a row and a column, which wrap round.
    pub fn get(&self, row: usize, column: usize) -> i8 {
        self.cells[self.place((row % self.side, column % self.side))]
    }

    /// The mean spin.
    pub fn magnetization(&self) -> f64 {
        self.cells.iter().map(|&spin| i64::from(spin)).sum::<i64>() as f64 / self.cells.len() as f64
    }

    fn sites(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let side = self.side;
        (0..side).flat_map(move |row| (0..side).map(move |column| (row, column)))
    }

    #[inline]
    fn place(&self, (row, column): (usize, usize)) -> usize {
        ((row + column) % 2 * self.side + row) * (self.side / 2) + column / 2
    }

    #[inline]
    fn around(&self, (row, column): (usize, usize)) -> [(usize, usize); 4] {
        let before = |i: usize| if i == 0 { self.side - 1 } else { i - 1 };
        let after = |i: usize| if i + 1 == self.side { 0 } else { i + 1 };
        [
            (before(row), column),
            (after(row), column),
            (row, before(column)),
            (row, after(column)),
        ]
    }

    #[inline]
    fn field(&self, site: (usize, usize)) -> i8 {
        self.around(site)
            .iter()
            .map(|&other| self.cells[self.place(other)])
            .sum()
    }

    #[inline]
    fn any_site<R: Rng + ?Sized>(&self, rng: &mut R) -> (usize, usize) {
        (
            rng.range(0..self.side).unwrap_or(0),
            rng.range(0..self.side).unwrap_or(0),
        )
    }
}

/// How one step changes the spins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sweep {
    /// About as many flips of a random spin are tried as there are spins.
    Metropolis,
    /// About as many random spins are drawn again, given their neighbours.
    HeatBath,
    /// Every black spin is drawn again, then every white one, with probabilities right to 2⁻³².
    /// It is by far the fastest.
    Checkerboard,
    /// One cluster is flipped (Wolff, 1989). It is the best near the critical temperature.
    Wolff,
}

/// A sampler of the law exp(−energy / temperature), where the energy is −coupling × the sum of the
/// products of neighbours − field × the sum of the spins.
///
/// ```
/// use mcmc_opt::{Ising, Mcmc, Spins, Sweep};
///
/// let (model, start) = (Ising::new(1.0, 0.0, 2.0, Sweep::Checkerboard)?, Spins::new(32, |_, _| true)?);
/// let run = Mcmc::new(1).record(&model, |_, _| start.clone(), |_, spins, out| out.push(model.energy(spins)))?;
/// assert!((run.summary()?.variables[0].mean + 1.7456).abs() < 0.01);
/// # Ok::<(), mcmc_opt::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Ising {
    coupling: f64,
    field: f64,
    temperature: f64,
    sweep: Sweep,
}

impl Ising {
    /// The model, and how to sample it.
    ///
    /// # Errors
    /// Unless the coupling and the field are finite, and the temperature positive and finite.
    pub fn new(coupling: f64, field: f64, temperature: f64, sweep: Sweep) -> Result<Self, Error> {
        Ok(Self {
            coupling: finite("the coupling", coupling)?,
            field: finite("the field", field)?,
            temperature: positive("the temperature", temperature)?,
            sweep,
        })
    }

    /// The energy for each spin.
    pub fn energy(&self, spins: &Spins) -> f64 {
        let twice: i64 = spins
            .sites()
            .map(|site| i64::from(spins.cells[spins.place(site)] * spins.field(site)))
            .sum();
        -self.coupling * (twice as f64 / (2 * spins.cells.len()) as f64)
            - self.field * spins.magnetization()
    }

    /// The probability of accepting a move to `spin`, by the number of neighbours that are up.
    fn odds(&self, rule: Acceptance, spin: f64) -> [f64; 5] {
        [-4.0, -2.0, 0.0, 2.0, 4.0].map(|sum| {
            rule.probability(2.0 * spin * (self.coupling * sum + self.field) / self.temperature)
        })
    }

    fn single_sites<R: Rng + ?Sized>(&self, rule: Acceptance, spins: &mut Spins, rng: &mut R) {
        let flips = [self.odds(rule, 1.0), self.odds(rule, -1.0)];
        // If every flip is accepted, a fixed number of them would keep a parity.
        for _ in 0..spins.cells.len() + (rng.next_u64() & 1) as usize {
            let site = spins.any_site(rng);
            let (ups, place) = ((spins.field(site) + 4) as usize / 2, spins.place(site));
            let flipped = rng.uniform() < flips[usize::from(spins.cells[place] > 0)][ups];
            spins.cells[place] *= 1 - 2 * i8::from(flipped);
        }
    }

    fn checkerboard<R: Rng + ?Sized>(&self, spins: &mut Spins, rng: &mut R) {
        let (side, half) = (spins.side, spins.side / 2);
        let bounds = self
            .odds(Acceptance::Barker, 1.0)
            .map(|p| (p * 4_294_967_296.0) as u32);
        let (mut bytes, mut beside) = (vec![0_u8; 4 * half], vec![0_i8; half]);
        let (mut own, mut other) = spins.cells.split_at_mut(side * half);

        for colour in 0..2 {
            for (row, cells) in own.chunks_mut(half).enumerate() {
                let [above, level, below] =
                    [side - 1, 0, 1].map(|shift| &other[(row + shift) % side * half..][..half]);
                let split = if (row + colour) % 2 == 0 { half - 1 } else { 1 };
                beside[..half - split].copy_from_slice(&level[split..]);
                beside[half - split..].copy_from_slice(&level[..split]);
                rng.fill_bytes(&mut bytes);

                vectorize(
                    Level::new(),
                    #[inline(always)]
                    || {
                        let (words, beside, cells) = (
                            &bytes.as_chunks().0[..half],
                            &beside[..half],
                            &mut cells[..half],
                        );
                        for i in 0..half {
                            let sum = i32::from(above[i] + level[i] + below[i] + beside[i]);
                            let pick = |ups: usize| {
                                bounds[ups]
                                    & 0_u32.wrapping_sub(u32::from(sum == 2 * ups as i32 - 4))
                            };
                            let bound = pick(0) | pick(1) | pick(2) | pick(3) | pick(4);
                            cells[i] = 2 * i8::from(u32::from_le_bytes(words[i]) < bound) - 1;
                        }
                    },
                );
            }
            (own, other) = (other, own);
        }
    }

    /// A cluster grows along satisfied bonds. Flipping a spin as it joins breaks its bonds to the
    /// cluster, so none joins twice. The field has the last word.
    fn cluster<R: Rng + ?Sized>(&self, spins: &mut Spins, rng: &mut R) -> bool {
        let (joins, sign) = (
            -libm::expm1(-2.0 * self.coupling.abs() / self.temperature),
            self.coupling.signum() as i8,
        );
        let (mut members, mut done, mut total) = (vec![spins.any_site(rng)], 0, 0.0);
        let flip = |spins: &mut Spins, site| {
            let place = spins.place(site);
            spins.cells[place] *= -1;
        };
        flip(spins, members[0]);

        while let Some(&site) = members.get(done) {
            let spin = spins.cells[spins.place(site)];
            for other in spins.around(site) {
                if spins.cells[spins.place(other)] == -sign * spin && rng.uniform() < joins {
                    flip(spins, other);
                    members.push(other);
                }
            }
            (done, total) = (done + 1, total + f64::from(spin));
        }

        // Without a coupling or a field, always flipping would keep a parity; half the time it stays.
        let accepted = Acceptance::Metropolis
            .accepts(2.0 * self.field * total / self.temperature, rng)
            && (joins > 0.0 || rng.uniform() < 0.5);
        members
            .into_iter()
            .filter(|_| !accepted)
            .for_each(|site| flip(spins, site));
        accepted
    }
}

impl Sampler for Ising {
    type Point = Spins;
    type Memory = ();

    fn start(&self, _: &Spins) -> Result<(), Error> {
        Ok(())
    }

    fn advance<R: Rng + ?Sized>(
        &self,
        spins: &mut Spins,
        (): &mut (),
        step: &mut Step<'_>,
        rng: &mut R,
    ) {
        match self.sweep {
            Sweep::Metropolis => self.single_sites(Acceptance::Metropolis, spins, rng),
            Sweep::HeatBath => self.single_sites(Acceptance::Barker, spins, rng),
            Sweep::Checkerboard => self.checkerboard(spins, rng),
            Sweep::Wolff => _ = step.tally.note(self.cluster(spins, rng)),
        }
    }
}

is_kernel!(Ising, [] Ising);
