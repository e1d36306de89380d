use markov::{Dtmc, Start};
use ndarray::{Array1, Array2};

use crate::variates::internal::check::{size, within_limit};
use crate::variates::internal::numerics::sum;
use crate::{Error, limits};

/// The exact laws and constants of a [`FeynmanKac`](crate::FeynmanKac) model on a finite space.
///
/// ```
/// use processes::{Flow, markov::Dtmc, ndarray::array};
///
/// let coin = Dtmc::new(&array![[0.5, 0.5], [0.5, 0.5]])?;
/// let flow = Flow::new(&[0.5, 0.5], &coin, |&x, _time| [1_f64, 3.0][x].ln(), 9)?;
/// assert!((flow.updated[[9, 1]] - 0.75).abs() < 1e-15);
/// assert!((flow.ln_constants[9].exp() - 1024.0).abs() < 1e-11);
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Flow {
    /// The law before each potential: a row for each time from 0.
    pub predicted: Array2<f64>,
    /// The law after it.
    pub updated: Array2<f64>,
    /// The logarithm of the normalising constant at each time.
    pub ln_constants: Array1<f64>,
}

impl Flow {
    /// The flow from time 0 to `steps`. It is computed in logarithms, so nothing underflows.
    ///
    /// # Errors
    /// If the start is not valid, a log-potential is NaN or +∞, no weight is left at some time, or
    /// the result is past [`limits::VALUES`].
    pub fn new<'a>(
        start: impl Into<Start<'a>>,
        chain: &Dtmc,
        ln_potential: impl Fn(&usize, u64) -> f64,
        steps: u64,
    ) -> Result<Self, Error> {
        Self::varying(start, |_| chain, ln_potential, steps)
    }

    /// The same where the step from time n is that of `chain(n)`, as in a [`markov::Sequence`].
    ///
    /// # Errors
    /// As for [`new`](Self::new), or if the chains have different numbers of states.
    pub fn varying<'a, 'b>(
        start: impl Into<Start<'a>>,
        chain: impl Fn(u64) -> &'b Dtmc,
        ln_potential: impl Fn(&usize, u64) -> f64,
        steps: u64,
    ) -> Result<Self, Error> {
        let mut logs = chain(0).law_at(start, 0)?.values.mapv(libm::log);
        within_limit(
            "the number of values",
            2.0 * (steps as f64 + 1.0) * logs.len() as f64,
            limits::VALUES as f64,
        )?;
        let shape = (steps as usize + 1, logs.len());
        let mut flow = Self {
            predicted: Array2::zeros(shape),
            updated: Array2::zeros(shape),
            ln_constants: Array1::zeros(shape.0),
        };

        let mut ln_constant = 0.0;
        for (row, time) in (0..=steps).enumerate() {
            if time > 0 {
                let chain = chain(time - 1);
                size(
                    "the number of states of each chain",
                    logs.len(),
                    chain.state_count(),
                )?;
                logs = moved(&logs.to_vec(), chain).into();
            }
            flow.predicted.row_mut(row).assign(&logs.mapv(libm::exp));

            for (state, log) in logs.iter_mut().enumerate() {
                let value = ln_potential(&state, time);
                if value.is_nan() || value == f64::INFINITY {
                    return Err(Error::Potential { time, value });
                }
                *log += value;
            }
            let highest = logs.fold(f64::NEG_INFINITY, |highest, &log| highest.max(log));
            if highest == f64::NEG_INFINITY {
                return Err(Error::Extinct { time });
            }

            logs -= highest;
            let ln_total = libm::log(sum(logs.iter().map(|&log| libm::exp(log))));
            logs -= ln_total;
            ln_constant += highest + ln_total;
            flow.updated.row_mut(row).assign(&logs.mapv(libm::exp));
            flow.ln_constants[row] = ln_constant;
        }
        Ok(flow)
    }
}

/// One step of a law in logarithms. What reaches a state is summed in units of its largest part.
pub(crate) fn moved(logs: &[f64], chain: &Dtmc) -> Vec<f64> {
    let (mut units, mut sums) = (vec![f64::MIN; logs.len()], vec![0.0; logs.len()]);
    chain
        .transitions()
        .for_each(|(from, to, _)| units[to] = units[to].max(logs[from]));
    chain
        .transitions()
        .for_each(|(from, to, p)| sums[to] += p * libm::exp(logs[from] - units[to]));
    units
        .iter_mut()
        .zip(sums)
        .for_each(|(unit, sum)| *unit += libm::log(sum));
    units
}
