//! Generators and laws, against rand and rand_distr on Xoshiro256PlusPlus.

use std::hint::black_box;

use markov::rng_core::{Rng, SeedableRng, Stream};
use markov::variates::{self as ours, Real, Sample};
use rand_distr::{self as theirs, Distribution};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::harness::Suite;

const COUNT: usize = 65_536;

pub fn run(suite: &mut Suite) {
    generators(suite);

    let mut laws = Laws(suite);
    continuous(&mut laws).expect("the parameters are valid");
    discrete(&mut laws).expect("the parameters are valid");
    changing(suite);
}

type Outcome = Result<(), Box<dyn std::error::Error>>;

fn continuous(laws: &mut Laws<'_>) -> Outcome {
    laws.compare(
        "uniform",
        Some(2.5),
        ours::Uniform::new(0.0, 1.0)?,
        theirs::Uniform::new(0.0, 1.0)?,
        0.0,
    );
    laws.compare(
        "normal",
        Some(4.0),
        ours::Normal::new(0.0, 1.0)?,
        theirs::Normal::new(0.0, 1.0)?,
        0.0,
    );
    laws.compare(
        "exponential",
        Some(2.0),
        ours::Exponential::new(1.0)?,
        theirs::Exp::new(1.0)?,
        0.0,
    );
    laws.compare(
        "gamma(2.5)",
        Some(1.5),
        ours::Gamma::new(2.5, 1.0)?,
        theirs::Gamma::new(2.5, 1.0)?,
        0.0,
    );
    laws.compare(
        "gamma(0.3)",
        Some(1.5),
        ours::Gamma::new(0.3, 1.0)?,
        theirs::Gamma::new(0.3, 1.0)?,
        0.0,
    );
    laws.compare(
        "beta(2, 3)",
        Some(4.0),
        ours::Beta::new(2.0, 3.0)?,
        theirs::Beta::new(2.0, 3.0)?,
        0.0,
    );
    laws.compare(
        "beta(0.3, 0.4)",
        None,
        ours::Beta::new(0.3, 0.4)?,
        theirs::Beta::new(0.3, 0.4)?,
        0.0,
    );
    laws.compare(
        "Cauchy",
        None,
        ours::Cauchy::new(0.0, 1.0)?,
        theirs::Cauchy::new(0.0, 1.0)?,
        0.0,
    );
    laws.compare(
        "chi-squared(1)",
        None,
        ours::ChiSquared::new(1.0)?,
        theirs::ChiSquared::new(1.0)?,
        0.0,
    );
    laws.compare(
        "chi-squared(7)",
        None,
        ours::ChiSquared::new(7.0)?,
        theirs::ChiSquared::new(7.0)?,
        0.0,
    );
    laws.compare(
        "Fisher F(3, 10)",
        None,
        ours::FisherF::new(3.0, 10.0)?,
        theirs::FisherF::new(3.0, 10.0)?,
        0.0,
    );
    laws.compare(
        "Gumbel",
        None,
        ours::Gumbel::new(0.0, 1.0)?,
        theirs::Gumbel::new(0.0, 1.0)?,
        0.0,
    );
    laws.compare(
        "inverse Gaussian",
        None,
        ours::InverseGaussian::new(1.0, 2.0)?,
        theirs::InverseGaussian::new(1.0, 2.0)?,
        0.0,
    );
    laws.compare(
        "log-normal",
        None,
        ours::LogNormal::new(0.0, 1.0)?,
        theirs::LogNormal::new(0.0, 1.0)?,
        0.0,
    );
    laws.compare(
        "Pareto(3)",
        None,
        ours::Pareto::new(3.0, 1.0)?,
        theirs::Pareto::new(1.0, 3.0)?,
        0.0,
    );
    laws.compare(
        "Student t(5)",
        None,
        ours::StudentT::new(5.0)?,
        theirs::StudentT::new(5.0)?,
        0.0,
    );
    laws.compare(
        "triangular",
        None,
        ours::Triangular::new(0.0, 1.0, 3.0)?,
        theirs::Triangular::new(0.0, 3.0, 1.0)?,
        0.0,
    );
    laws.compare(
        "Weibull(1.5)",
        None,
        ours::Weibull::new(1.5, 1.0)?,
        theirs::Weibull::new(1.0, 1.5)?,
        0.0,
    );
    Ok(())
}

fn discrete(laws: &mut Laws<'_>) -> Outcome {
    let weights: Vec<f64> = (1..=1000).map(f64::from).collect();
    let alias = theirs::weighted::WeightedAliasIndex::new(weights.clone())?;
    laws.compare(
        "categorical(1000)",
        Some(6.0),
        ours::Categorical::new(&weights)?,
        alias,
        0,
    );

    for (mean, target) in [(4.0, Some(10.0)), (25.0, None), (1000.0, Some(10.0))] {
        laws.compare(
            &format!("Poisson({mean})"),
            target,
            ours::Poisson::new(mean)?,
            theirs::Poisson::new(mean)?,
            0.0,
        );
    }
    for (n, target) in [(10, None), (100, Some(20.0)), (1_000_000, None)] {
        laws.compare(
            &format!("binomial({n}, 0.3)"),
            target,
            ours::Binomial::new(n, 0.3)?,
            theirs::Binomial::new(n, 0.3)?,
            0,
        );
    }
    for p in [0.01, 0.8] {
        laws.compare(
            &format!("geometric({p})"),
            None,
            ours::Geometric::new(p)?,
            theirs::Geometric::new(p)?.map(|failures| failures + 1),
            0,
        );
    }
    for [total, good, n] in [[52, 4, 5], [500, 200, 100], [100_000, 30_000, 20_000]] {
        laws.compare(
            &format!("hypergeometric({total}, {good}, {n})"),
            None,
            ours::Hypergeometric::new(total, good, n)?,
            theirs::Hypergeometric::new(total, good, n)?,
            0,
        );
    }
    laws.compare(
        "Bernoulli",
        None,
        ours::Bernoulli::new(0.3)?,
        theirs::Bernoulli::new(0.3)?,
        false,
    );
    laws.compare(
        "discrete uniform",
        None,
        ours::DiscreteUniform::new(1, 6)?,
        theirs::Uniform::new_inclusive(1_i64, 6)?,
        0,
    );
    laws.compare(
        "Zipf(1000, 1.2)",
        None,
        ours::Zipf::new(1000, 1.2)?,
        theirs::Zipf::new(1000.0, 1.2)?,
        0.0,
    );
    Ok(())
}

/// `new` and one draw, with a parameter that wanders by a quarter round `centre`.
fn changing(suite: &mut Suite) {
    fn row<S: Sample, T, D: Distribution<T>>(
        suite: &mut Suite,
        name: &str,
        centre: f64,
        law: impl Fn(f64) -> S,
        peer: impl Fn(f64) -> D,
    ) {
        let parameters = ours::Uniform::new(0.75 * centre, 1.25 * centre)
            .unwrap()
            .sample_vec(&mut Stream::new(1), COUNT);
        let (mut stream, mut scalar) = (Stream::new(1), Xoshiro256PlusPlus::seed_from_u64(1));
        suite.compare(
            &format!("new and sample {name} near {centre}"),
            "rand_distr",
            Some(0.9),
            COUNT,
            [
                &mut || {
                    for &x in &parameters {
                        black_box(law(x).sample(&mut stream));
                    }
                },
                &mut || {
                    for &x in &parameters {
                        black_box(peer(x).sample(&mut scalar));
                    }
                },
            ],
        );
    }

    for mean in [0.5, 4.0, 16.0, 1000.0] {
        row(
            suite,
            "Poisson, mean",
            mean,
            |x| ours::Poisson::new(x).unwrap(),
            |x| theirs::Poisson::new(x).unwrap(),
        );
    }
    for n in [10.0, 100.0, 1e6] {
        row(
            suite,
            "binomial, n",
            n,
            |x| ours::Binomial::new(x as u64, 0.3).unwrap(),
            |x| theirs::Binomial::new(x as u64, 0.3).unwrap(),
        );
    }
    for shape in [0.3, 2.5] {
        row(
            suite,
            "gamma, shape",
            shape,
            |x| ours::Gamma::new(x, 1.0).unwrap(),
            |x| theirs::Gamma::new(x, 1.0).unwrap(),
        );
    }
}

fn generators(suite: &mut Suite) {
    #[inline(never)]
    fn words(rng: &mut impl Rng) {
        black_box((0..COUNT).fold(0, |sum, _| sum ^ rng.next_u64()));
    }

    let (mut stream, mut scalar) = (Stream::new(1), Xoshiro256PlusPlus::seed_from_u64(1));
    suite.compare(
        "one word",
        "rand_xoshiro",
        Some(1.0),
        COUNT,
        [&mut || words(&mut stream), &mut || words(&mut scalar)],
    );
    suite.compare(
        "a new stream",
        "rand_xoshiro, jump",
        None,
        1,
        [
            &mut || {
                black_box(&Stream::new(stream.seed().child(black_box(7))));
            },
            &mut || black_box(&mut scalar).jump(),
        ],
    );
}

struct Laws<'a>(&'a mut Suite);

impl Laws<'_> {
    /// One row for `fill` and one for single draws, each against the peer's loop.
    fn compare<S: Sample<Value: Real>, T: Real>(
        &mut self,
        name: &str,
        target: Option<f64>,
        law: S,
        peer: impl Distribution<T>,
        zero: T,
    ) {
        let (law, peer) = black_box((law, peer));
        let (mut stream, mut scalar) = (Stream::new(1), Xoshiro256PlusPlus::seed_from_u64(1));
        let (mut out, mut peer_out) = (vec![S::Value::default(); COUNT], vec![zero; COUNT]);
        let mut peer_loop = || peer_singles(&peer, &mut scalar, &mut peer_out);

        self.0.compare(
            &format!("fill {name}"),
            "rand_distr",
            target,
            COUNT,
            [
                &mut || law.fill(&mut stream, black_box(&mut out)),
                &mut peer_loop,
            ],
        );
        self.0.compare(
            &format!("sample {name}"),
            "rand_distr",
            Some(0.9),
            COUNT,
            [
                &mut || singles(&law, &mut stream, black_box(&mut out)),
                &mut peer_loop,
            ],
        );
        if self.0.wants(&format!("fill {name}")) || self.0.wants(&format!("sample {name}")) {
            assert_same_law(name, &out, &peer_out);
        }
    }
}

#[inline(never)]
fn singles<S: Sample>(law: &S, rng: &mut Stream, out: &mut [S::Value]) {
    for slot in out {
        *slot = law.sample(rng);
    }
}

#[inline(never)]
fn peer_singles<T>(law: &impl Distribution<T>, rng: &mut Xoshiro256PlusPlus, out: &mut [T]) {
    for slot in out {
        *slot = law.sample(rng);
    }
}

/// As many draws of each side lie under some of the peer's, within 6 standard deviations.
fn assert_same_law(name: &str, ours: &[impl Real], theirs: &[impl Real]) {
    for cut in theirs[..20].iter().map(|x| x.to_f64()) {
        let below = ours.iter().filter(|x| x.to_f64() <= cut).count();
        let peer_below = theirs.iter().filter(|x| x.to_f64() <= cut).count();
        assert!(
            below.abs_diff(peer_below) < 1100,
            "{name}: the two sides differ at {cut}"
        );
    }
}
