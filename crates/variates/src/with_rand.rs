//! Every sampler as a distribution of `rand`.

use rand::distr::Distribution;

use crate::copula::{Copula, Joint};
use crate::*;

macro_rules! distributions {
    ($($law:ident $(<$($parameter:ident),*>)?),* $(,)?) => {$(
        impl<Value, $($($parameter),*)?> Distribution<Value> for $law $(<$($parameter),*>)?
        where
            Self: Sample<Value = Value>,
        {
            #[inline]
            fn sample<R: rand::Rng + ?Sized>(&self, rng: &mut R) -> Value {
                Sample::sample(self, rng)
            }
        }
    )*};
}

distributions! {
    Beta, Cauchy, Chi, ChiSquared, Exponential, FisherF, Gamma, Gumbel, InverseGamma,
    InverseGaussian, Laplace, LogNormal, Logistic, Normal, Pareto, Rayleigh, Semicircle, StudentT,
    Triangular, Uniform, VonMises, Weibull,
    GeneralizedExtremeValue, GeneralizedPareto, LogLogistic, NoncentralChiSquared, NoncentralT, SkewNormal,
    BetaBinomial, InverseWishart, MultiStudentT, Wishart, InversionTable, Copula, Joint<L>,
    AliasTable, Bernoulli, Binomial, Categorical, DiscreteUniform, Empirical, Finite<T>, Geometric,
    GuideTable, Hypergeometric, NegativeBinomial, Poisson, Zipf,
    Ball, Dirichlet, MultiNormal, Multinomial, Simplex, SortedUniforms, Sphere, UniformBox,
    Affine<L>, AnyLaw, Compound<S, F>, Map<S, F>, Mixture<L>, Successive<F>, Truncated<L>,
    CdfInversion<F>, DensityInversion, Inversion<F>, Rejection<P, F>,
}
