use super::successive;
use crate::error::reserve;
use crate::rng_core::{Rng, UniformBits};
use crate::variates::internal::check::probability;
use crate::{Error, Kernel};

/// A walk that is drawn to the good sites of its own past (Del Moral and Miclo, 2004).
///
/// At x it stays with probability G(x). Otherwise it goes back to one of X₀, …, Xₙ, drawn in
/// proportion to G. Then it moves by a kernel. The share of time that it spends at each site tends
/// to the long-run predicted law of the [`FeynmanKac`](crate::FeynmanKac) model of G and the kernel.
///
/// ```
/// use processes::{Reinforced, Walk, rng_core::Stream};
///
/// let walk = Reinforced::new(Walk::<1>::simple()?, |&[x]| f64::from(x.abs() <= 5));
/// for site in walk.path([0], Stream::new(1))?.take(10_000) {
///     assert!(site?[0].abs() <= 6);
/// }
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Reinforced<K, G> {
    kernel: K,
    potential: G,
}

crate::debug_as!(Reinforced<K, G>);

impl<K: Kernel<State: Clone>, G: Fn(&K::State) -> f64> Reinforced<K, G> {
    /// The walk that moves by `kernel`, with G = `potential`.
    pub fn new(kernel: K, potential: G) -> Self {
        Self { kernel, potential }
    }

    /// The sites X₀ = `start`, X₁, … Step n takes O(log n). An error is the last item: if G is not a
    /// probability, or [`Error::Extinct`] if it is 0 at the start.
    ///
    /// # Errors
    /// If the kernel refuses the start.
    pub fn path<R: Rng>(
        &self,
        start: K::State,
        mut rng: R,
    ) -> Result<impl Iterator<Item = Result<K::State, Error>>, Error> {
        self.kernel.check(&start)?;

        // The sites of positive G, each with the sum of G up to it. They only grow at the end, so a
        // binary search is all that a draw needs.
        let (mut past, mut total) = (Vec::new(), 0.0);
        Ok(successive(start, move |mut site, time| {
            let potential = probability("the potential", (self.potential)(&site))?;
            if potential > 0.0 {
                total += potential;
                reserve(&mut past, 1)?;
                past.push((total, site.clone()));
            }

            if rng.uniform() >= potential {
                let (last, point) = (
                    past.len().checked_sub(1).ok_or(Error::Extinct { time })?,
                    total * rng.uniform(),
                );
                site.clone_from(&past[past[..last].partition_point(|(sum, _)| *sum <= point)].1);
            }
            self.kernel.step(&mut site, time, &mut rng);
            Ok(Some(site))
        }))
    }
}
