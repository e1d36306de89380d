//! Eigenvalues with their errors, class by class. They are found for the generator, P − I in
//! discrete time, so that a slow chain's are not rounded to 1.
//!
//! A solver gives the exact eigenvalues of a matrix within rounding of the one asked for. Far from
//! symmetry that says little: a change of 1e-16 spreads a k-fold eigenvalue over a circle of radius
//! 1e-16^(1/k). So the matrix is shaken by more than rounding, to see how far they move.

use ndarray::Array2;
use num_complex::Complex64;

use super::characteristic::Characteristic;
use super::dense;
use crate::rng_core::{Stream, UniformBits};
use crate::{Chain, Class, Ctmc, Error, Time};

/// The largest error of [`Chain::eigenvalues`], as a share of the fastest rate of a class.
const TOLERANCE: f64 = 1e-6;
/// Rounding scatters a double eigenvalue further than this, if it lacks an eigenvector.
const SCATTERED: f64 = 1e-9;
/// The width of the range over which each entry is shaken.
const SHAKE: f64 = 128.0 * f64::EPSILON;
/// Eigenvalues that a shake moves less than this need no second look.
pub(super) const STEADY: f64 = 1e-12;
/// How far from balanced a cycle of a class can be that counts as reversible.
const IMBALANCE: f64 = 1e-10;

/// The eigenvalues of a chain, with their errors.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spectrum {
    /// Those of the transition matrix by decreasing modulus, or of the generator by decreasing real part.
    pub values: Vec<Complex64>,
    /// How far each may be from a true one. Unless its class is reversible, this is a cautious
    /// estimate from perturbing the matrix, and not a proof.
    pub errors: Vec<f64>,
}

/// The eigenvalues of the generator on one class, by decreasing real part.
pub(super) struct Block {
    pub(super) values: Vec<Complex64>,
    errors: Vec<f64>,
    /// The same for each shake of the matrix.
    pub(super) shaken: Vec<Vec<Complex64>>,
    /// The fastest rate, or 0 where nothing was rounded.
    pub(super) unit: f64,
}

impl<T: Time> Chain<T> {
    /// The eigenvalues of the transition matrix by decreasing modulus, or of the generator by
    /// decreasing real part.
    ///
    /// Those of a reversible class are real, and right to about 1e-15 of its fastest rate. Others
    /// are right to 1e-6 of it at worst, and [`spectrum`](Self::spectrum) gives the error of each.
    ///
    /// # Errors
    /// As for [`spectrum`](Self::spectrum); or [`Error::SensitiveEigenvalues`] if the chain is so
    /// far from symmetric that rounding may move one by more than that.
    pub fn eigenvalues(&self) -> Result<Vec<Complex64>, Error> {
        let blocks = self.blocks()?;
        let doubtful = blocks
            .iter()
            .filter(|block| block.error() > TOLERANCE * block.unit);
        match doubtful.map(Block::error).reduce(f64::max) {
            Some(error) => Err(Error::SensitiveEigenvalues { error }),
            None => Ok(Self::ordered(blocks).values),
        }
    }

    /// The [`eigenvalues`](Self::eigenvalues), each with its error, however large.
    ///
    /// ```
    /// use markov::Dtmc;
    ///
    /// // The length of a run of successes, up to 49. The eigenvalues are 1, and 0 many times over.
    /// let runs = Dtmc::from_entries(50, (0..50).flat_map(|i| [(i, 49.min(i + 1), 0.9), (i, 0, 0.1)]))?;
    /// let spectrum = runs.spectrum()?;
    /// assert!(spectrum.values[1].norm() <= spectrum.errors[1] && spectrum.errors[1] < 1e-12);
    ///
    /// // A long walk with a drift, two steps up or one down, is far from symmetric.
    /// let steps = (0..120).flat_map(|i: usize| [(i, 119.min(i + 2), 0.25), (i, i.saturating_sub(1), 0.75)]);
    /// let walk = Dtmc::from_entries(120, steps)?;
    /// assert!(walk.spectrum()?.errors[1] < 1e-6 && walk.eigenvalues().is_err());
    /// # Ok::<(), markov::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a class has more than [`limits::SPECTRAL_STATES`](crate::limits::SPECTRAL_STATES) states,
    /// or the method fails.
    pub fn spectrum(&self) -> Result<Spectrum, Error> {
        self.blocks().map(Self::ordered)
    }

    fn blocks(&self) -> Result<Vec<Block>, Error> {
        let block = |class: Class<'_>| {
            let mut block = self.block(class)?;
            if block.error() > SCATTERED * block.unit {
                self.gather(class.states, &mut block);
            }
            Ok(block)
        };
        self.classes().iter().map(block).collect()
    }

    /// Puts back together the multiple eigenvalues that rounding has scattered. A chain that forgets
    /// its start in a few steps has one at 0, and a row of like states one at their diagonal entry.
    /// Each is taken only if its exact multiplicity accounts for all the values that may be it.
    fn gather(&self, states: &[usize], block: &mut Block) {
        let matrix = Array2::from_shape_fn((states.len(), states.len()), |(i, j)| {
            if i == j && !T::DISCRETE {
                -self.leave[states[i]]
            } else {
                self.transition(states[i], states[j])
            }
        });
        let polynomial = Characteristic::of(&matrix);

        let mut candidates: Vec<f64> = matrix.diag().iter().copied().chain([0.0]).collect();
        candidates.sort_by(f64::total_cmp);
        candidates.dedup();

        let errors = block.errors.clone();
        for candidate in candidates {
            let exact = Complex64::from(candidate - f64::from(T::DISCRETE));
            let near: Vec<usize> = (0..states.len())
                .filter(|&i| (block.values[i] - exact).norm_sqr().sqrt() <= errors[i])
                .collect();
            if near.len() > 1 && near.len() == polynomial.multiplicity(candidate) {
                for i in near {
                    (block.values[i], block.errors[i]) = (exact, rounding(1) * block.unit);
                }
            }
        }
    }

    fn ordered(blocks: Vec<Block>) -> Spectrum {
        let mut pairs: Vec<_> = blocks
            .into_iter()
            .flat_map(|block| block.values.into_iter().zip(block.errors))
            .collect();
        pairs.sort_by(|a, b| Self::gap(a.0).total_cmp(&Self::gap(b.0)));

        // Rounding must not decide between equal moduli, as those of 1 and −1.
        let slack = if T::DISCRETE { 1e-13 } else { 0.0 };
        for ties in pairs.chunk_by_mut(|a, b| Self::gap(b.0) - Self::gap(a.0) <= slack) {
            ties.sort_by(|(a, _), (b, _)| b.re.total_cmp(&a.re).then(b.im.total_cmp(&a.im)));
        }

        let one = f64::from(T::DISCRETE);
        let (values, errors) = pairs
            .into_iter()
            .map(|(value, error)| (value + one, error + one * f64::EPSILON))
            .unzip();
        Spectrum { values, errors }
    }

    pub(super) fn block(&self, class: Class<'_>) -> Result<Block, Error> {
        if let [state] = class.states {
            let values = vec![Complex64::from(0.0 - self.leave[*state])];
            return Ok(Block {
                values,
                errors: vec![0.0],
                shaken: Vec::new(),
                unit: 0.0,
            });
        }

        let symmetric = self.symmetrises(class.states);
        let (matrix, unit) = self.generator(class.states, symmetric)?;
        let block = if symmetric {
            Block::of_symmetric(&matrix)
        } else {
            match Block::of(&matrix) {
                Some(plain) if plain.error() <= 100.0 * STEADY => Some(plain),
                plain => {
                    let balanced = balanced(matrix).and_then(|matrix| Block::of(&matrix));
                    plain
                        .into_iter()
                        .chain(balanced)
                        .min_by(|a, b| a.error().total_cmp(&b.error()))
                }
            }
        };
        let mut block = block.ok_or(Error::Unresolved {
            what: "the spectrum",
        })?;

        if class.closed {
            (block.values[0], block.errors[0]) = (Complex64::from(0.0), 0.0);
        }
        let values = block
            .values
            .iter_mut()
            .chain(block.shaken.iter_mut().flatten());
        values.for_each(|value| *value *= unit);
        block.errors.iter_mut().for_each(|error| *error *= unit);
        Ok(Block { unit, ..block })
    }
}

impl Block {
    fn of_symmetric(matrix: &Array2<f64>) -> Option<Self> {
        let values = dense::symmetric_eigenvalues(matrix)?;
        let values = sorted(values.into_iter().map(Complex64::from).collect())?;

        // A tree has no cycle to be out of balance.
        let is_tree = matrix.iter().filter(|&&entry| entry > 0.0).count() < 2 * values.len();
        let error = rounding(values.len()) + if is_tree { 0.0 } else { IMBALANCE };
        Some(Self {
            errors: vec![error; values.len()],
            values,
            shaken: Vec::new(),
            unit: 1.0,
        })
    }

    fn of(matrix: &Array2<f64>) -> Option<Self> {
        let values = sorted(dense::eigenvalues(matrix)?)?;
        let (mut rng, mut shaken, mut moves) =
            (Stream::new(0), Vec::new(), vec![0.0_f64; values.len()]);

        // One shake may happen to leave an eigenvalue where it was; two seldom do.
        for _ in 0..2 {
            let other = sorted(dense::eigenvalues(
                &matrix.mapv(|entry| entry + SHAKE * (rng.uniform() - 0.5)),
            )?)?;
            for (moved, value) in moves.iter_mut().zip(&values) {
                let nearest = other
                    .iter()
                    .map(|other| (other - value).norm_sqr())
                    .fold(f64::INFINITY, f64::min);
                *moved = moved.max(nearest.sqrt());
            }
            shaken.push(other);

            let most = moves.iter().copied().fold(0.0, f64::max);
            if most < STEADY {
                let errors = vec![10.0 * most + rounding(values.len()); values.len()];
                return Some(Self {
                    values,
                    errors,
                    shaken,
                    unit: 1.0,
                });
            }
        }

        let radii: Vec<f64> = moves
            .iter()
            .map(|moved| 3.0 * moved + rounding(values.len()))
            .collect();
        Some(Self {
            errors: across_clusters(&values, &radii),
            values,
            shaken,
            unit: 1.0,
        })
    }

    fn error(&self) -> f64 {
        self.errors.iter().copied().fold(0.0, f64::max)
    }
}

/// The error of eigenvalues that are not sensitive.
fn rounding(count: usize) -> f64 {
    16.0 * f64::EPSILON * (count as f64).sqrt()
}

fn sorted(mut values: Vec<Complex64>) -> Option<Vec<Complex64>> {
    values.sort_by(|a, b| b.re.total_cmp(&a.re));
    values
        .iter()
        .all(|value| value.is_finite())
        .then_some(values)
}

/// A shake widens a circle of spurious eigenvalues only a little, while the true one is at its
/// centre. So where discs of these radii overlap, each error reaches across the whole cluster.
fn across_clusters(values: &[Complex64], radii: &[f64]) -> Vec<f64> {
    let distance = |i: usize, j: usize| (values[i] - values[j]).norm_sqr().sqrt();
    let (mut errors, mut others) = (radii.to_vec(), Vec::from_iter(0..values.len()));

    while let Some(first) = others.pop() {
        let (mut cluster, mut searched) = (vec![first], 0);
        while let Some(&i) = cluster.get(searched) {
            cluster.extend(others.extract_if(.., |&mut j| distance(i, j) <= radii[i] + radii[j]));
            searched += 1;
        }
        for &i in &cluster {
            errors[i] = cluster
                .iter()
                .map(|&j| distance(i, j))
                .fold(radii[i], f64::max);
        }
    }
    errors
}

/// The generator with entry (i, j) times √(πᵢ / πⱼ), where π is the stationary law of the class
/// without its exits. The eigenvalues stay, and what a drift adds to the asymmetry goes.
fn balanced(mut matrix: Array2<f64>) -> Option<Array2<f64>> {
    let rates = matrix.indexed_iter().filter(|(_, rate)| **rate > 0.0);
    let chain =
        Ctmc::from_entries(matrix.nrows(), rates.map(|((i, j), &rate)| (i, j, rate))).ok()?;
    let law = &chain.stationary_by_class().ok()?.0;

    for ((i, j), rate) in matrix.indexed_iter_mut().filter(|(_, rate)| **rate > 0.0) {
        let ratio = law[i] / law[j];
        *rate *= match ratio.to_f64() {
            ratio if ratio.is_normal() => ratio.sqrt(),
            _ => libm::exp(0.5 * ratio.ln()),
        };
    }
    matrix
        .iter()
        .all(|entry| entry.is_finite())
        .then_some(matrix)
}
