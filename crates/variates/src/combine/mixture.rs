use rng_core::Rng;

use crate::error::check;
use crate::kernels::bulk::BLOCK;
use crate::law::slice::{Slice, Wanted};
use crate::numerics::sum;
use crate::{AliasTable, Error, Law, Probability, Sample};

/// A finite mixture: one of several laws, picked by weight.
///
/// For components of different kinds, atoms included, wrap them in [`AnyLaw`](crate::AnyLaw). At an
/// atom, `pdf` is the mass; elsewhere it is the density of the continuous part.
///
/// ```
/// use variates::{AnyLaw, Empirical, Exponential, Law, Mixture};
///
/// let rain = Mixture::new([
///     (0.7, AnyLaw::new(Empirical::constant(0.0)?)),
///     (0.3, AnyLaw::new(Exponential::new(0.1)?)),
/// ])?;
/// assert_eq!((rain.mass(0.0), rain.quantile(0.5)?, rain.mean()), (0.7, 0.0, Some(3.0)));
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Mixture<L> {
    /// Those with a positive probability.
    components: Vec<(f64, L)>,
    table: AliasTable,
}

impl<L> Mixture<L> {
    /// The mixture of these (weight, law) pairs. The weights need not sum to 1.
    ///
    /// # Errors
    /// If a weight is negative, infinite or NaN, or if none is positive.
    pub fn new(components: impl IntoIterator<Item = (f64, L)>) -> Result<Self, Error> {
        let (weights, laws): (Vec<f64>, Vec<L>) = components.into_iter().unzip();
        let components: Vec<_> = check::weights(&weights)?
            .into_iter()
            .zip(laws)
            .filter(|(p, _)| *p > 0.0)
            .collect();
        let probabilities: Vec<f64> = components.iter().map(|(p, _)| *p).collect();
        Ok(Self {
            table: AliasTable::from_probabilities(&probabilities),
            components,
        })
    }
}

impl<L: Sample> Sample for Mixture<L> {
    type Value = L::Value;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> L::Value {
        self.components[self.table.sample(rng)].1.sample(rng)
    }

    /// Each component fills its share of a block, which is then put in the order of the picks.
    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [L::Value]) {
        if out.len() < 32 * self.components.len() {
            return out.fill_with(|| self.sample(rng));
        }

        for block in out.chunks_mut(8 * BLOCK) {
            let mut places = self.table.sample_vec(rng, block.len());
            let mut next = vec![0; self.components.len()];
            places.iter().for_each(|&pick| next[pick] += 1);

            let mut start = 0;
            for ((_, law), next) in self.components.iter().zip(&mut next) {
                law.fill(rng, &mut block[start..start + *next]);
                (*next, start) = (start, start + *next);
            }
            for place in &mut places {
                next[*place] += 1;
                *place = next[*place] - 1;
            }
            gather(block, &mut places);
        }
    }
}

/// Moves `values[places[i]]` to i, cycle by cycle.
fn gather<T>(values: &mut [T], places: &mut [usize]) {
    for start in 0..values.len() {
        let mut at = start;
        while places[at] != start {
            let from = std::mem::replace(&mut places[at], at);
            values.swap(at, from);
            at = from;
        }
        places[at] = at;
    }
}

impl<L: Law> Mixture<L> {
    /// The components that make up `pdf` at x: those with an atom there, if any has.
    fn present(&self, x: f64) -> impl Iterator<Item = &(f64, L)> + Clone {
        let is_atom = move |law: &L| {
            if law.is_discrete() {
                law.ln_pdf(x) > f64::NEG_INFINITY
            } else {
                law.mass(x) > 0.0
            }
        };
        let any = self.components.iter().any(|(_, law)| is_atom(law));
        self.components
            .iter()
            .filter(move |(_, law)| !any || is_atom(law))
    }
}

impl<L: Law> Law for Mixture<L> {
    fn support(&self) -> (f64, f64) {
        let supports = self.components.iter().map(|(_, law)| law.support());
        supports.fold((f64::INFINITY, f64::NEG_INFINITY), |all, one| {
            (all.0.min(one.0), all.1.max(one.1))
        })
    }

    fn mean(&self) -> Option<f64> {
        let terms: Option<Vec<f64>> = self
            .components
            .iter()
            .map(|(p, law)| Some(p * law.mean()?))
            .collect();
        Some(sum(terms?)).filter(|mean| !mean.is_nan())
    }

    fn variance(&self) -> Option<f64> {
        let mean = self.mean()?;
        let term = |(p, law): &(f64, L)| {
            let gap = law.mean()? - mean;
            Some(p * law.variance()? + p * gap * gap)
        };
        let terms: Vec<f64> = self.components.iter().map(term).collect::<Option<_>>()?;
        Some(if mean.is_finite() {
            sum(terms)
        } else {
            f64::INFINITY
        })
    }

    fn is_discrete(&self) -> bool {
        self.components.iter().all(|(_, law)| law.is_discrete())
    }

    fn has_atoms(&self) -> bool {
        self.components.iter().any(|(_, law)| law.has_atoms())
    }

    fn mass(&self, x: f64) -> f64 {
        sum(self.components.iter().map(|(p, law)| p * law.mass(x)))
    }

    fn pdf_inside(&self, x: f64) -> f64 {
        sum(self.present(x).map(|(p, law)| p * law.pdf(x)))
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        let terms: Vec<f64> = self
            .present(x)
            .map(|(p, law)| libm::log(*p) + law.ln_pdf(x))
            .collect();
        let largest = terms.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        if largest.is_infinite() {
            largest
        } else {
            largest + libm::log(sum(terms.iter().map(|term| libm::exp(term - largest))))
        }
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        let (mut below, mut above) = (Probability::ZERO, Probability::ZERO);
        for (weight, law) in &self.components {
            let p = law.probability(x);
            (below, above) = (
                below.plus(p.times(*weight)),
                above.plus(p.complement().times(*weight)),
            );
        }
        Probability::smaller_of(below, above)
    }

    fn slice_between(&self, low: f64, high: f64, wanted: Wanted) -> Slice {
        let slice = |(p, law): &(f64, L)| law.slice_between(low, high, wanted).times(libm::log(*p));
        Slice::union(&self.components.iter().map(slice).collect::<Vec<_>>())
    }
}
