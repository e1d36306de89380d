"""The Python side of the benchmarks: `peers.py JOB [ARGUMENT...]`.

A job prepares its input and returns what is timed, which returns the answer. Each line on standard
input runs that once, and prints [seconds, answer]. A job that times itself returns both.
"""

import contextlib
import itertools
import json
import os
import re
import sys
import time
from typing import Callable

import numpy as np
from scipy import sparse, special, stats
from scipy.sparse.linalg import splu
from scipy.stats import poisson, qmc

Job = Callable[[], float | tuple[float, float]]


def evaluate(function: str, count: int, law: str, *shapes: str) -> Job:
    """By `scipy.special`, without the overhead of `scipy.stats`, and with constants worked out once."""
    a, b = [*map(float, shapes), 1.0, 1.0][:2]
    ln_gamma, ln_beta, ln_student = special.gammaln(a), special.betaln(a, b), special.betaln(0.5, a / 2) + np.log(a) / 2
    ln_pdf, cdf, quantile = {
        "normal": (lambda x: -0.5 * x * x - 0.5 * np.log(2 * np.pi), special.ndtr, special.ndtri),
        "gamma": (lambda x: special.xlogy(a - 1, x) - x - ln_gamma, lambda x: special.gammainc(a, x), lambda p: special.gammaincinv(a, p)),
        "beta": (
            lambda x: special.xlogy(a - 1, x) + special.xlog1py(b - 1, -x) - ln_beta,
            lambda x: special.betainc(a, b, x),
            lambda p: special.betaincinv(a, b, p),
        ),
        "student": (lambda x: -(a + 1) / 2 * np.log1p(x * x / a) - ln_student, lambda x: special.stdtr(a, x), lambda p: special.stdtrit(a, p)),
    }[law]
    probabilities = np.random.default_rng(1).permutation((np.arange(count) + 0.5) / count)
    points = quantile(probabilities)
    work = {
        "log-density": lambda: ln_pdf(points),
        "log-likelihood": lambda: ln_pdf(points).sum(),
        "cdf": lambda: cdf(points),
        "quantile": lambda: quantile(probabilities),
    }[function]

    def job() -> tuple[float, float]:
        start = time.perf_counter()
        values = work()
        return time.perf_counter() - start, np.abs(values).sum()

    return job


def fit(law: str, count: int) -> Job:
    """With the location fixed at 0 where ours has none, which is also SciPy's quickest way."""
    family, shapes, fixed = {
        "gamma": (stats.gamma, (2.5, 0, 3), {"floc": 0}),
        "weibull": (stats.weibull_min, (1.5, 0, 3), {"floc": 0}),
        "student-t": (stats.t, (5, 1, 2), {}),
    }[law]
    values = family.rvs(*shapes, size=count, random_state=1)
    return lambda: family.fit(values, **fixed)[0]


def sobol(dimension: int) -> Job:
    return lambda: qmc.Sobol(dimension, rng=1).random_base2(16)[:1024].sum()


def dense(states: int) -> np.ndarray:
    i, j = np.indices((states, states))
    weights = 1.0 + (7 * i * i + 13 * j + i * j) % 101
    return weights / weights.sum(axis=1, keepdims=True)


def dense_law(states: int) -> Job:
    from quantecon import gth_solve

    matrix = dense(states)
    return lambda: gth_solve(matrix)[0]


def dense_path(states: int, steps: int) -> Job:
    from quantecon import MarkovChain

    chain = MarkovChain(dense(states))
    return lambda: chain.simulate_indices(steps, init=0, random_state=1).mean()


def tandem(capacity: int) -> tuple[sparse.csc_array, np.ndarray]:
    """The transposed generator, and the length of the first queue in each state."""
    side = capacity + 1
    state = np.arange(side * side)
    i, j = np.divmod(state, side)
    moves = [(i < capacity, side, 1.0), ((i > 0) & (j < capacity), 1 - side, 1.25), (j > 0, -1, 1.1)]
    rates = sum(
        sparse.csc_array((np.full(can.sum(), rate), (state[can] + shift, state[can])), shape=(side * side,) * 2)
        for can, shift, rate in moves
    )
    return sparse.csc_array(rates - sparse.diags_array(rates.sum(axis=0))), i


def tandem_law(capacity: int) -> Job:
    generator, length = tandem(capacity)
    others, first = generator[1:, 1:], -generator[1:, [0]].toarray().ravel()

    def job() -> float:
        factors = splu(others, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
        weights = np.concatenate([[1.0], factors.solve(first)])
        return weights @ length / weights.sum()

    return job


def tandem_at(capacity: int, moment: int) -> Job:
    """By uniformisation, which is about ten times as quick here as `expm_multiply`."""
    generator, length = tandem(capacity)

    def job() -> float:
        rate = -generator.diagonal().min()
        step = sparse.dia_array(sparse.eye_array(len(length)) + generator / rate)
        law, total = np.eye(1, len(length)).ravel(), np.zeros(len(length))
        for weight in poisson.pmf(np.arange(poisson.isf(1e-13, rate * moment) + 1), rate * moment):
            if weight > 1e-16:
                total += weight * law
            law = step @ law
        return total @ length

    return job


def storm_model(name: str):
    """A model that the other side has written."""
    import stormpy

    stem = os.path.join(os.environ["ALEAS_MODELS"], name)
    return stormpy.build_sparse_model_from_explicit(stem + ".tra", stem + ".lab")


def storm_read(name: str) -> Job:
    return lambda: storm_model(name).nr_transitions


def storm_check(name: str, question: str) -> Job:
    import stormpy

    formulas = {"long_run": 'LRA=? ["goal"]', "longest_time": 'T=? [F "goal"]', "within_30_days": 'P=? [F<=2592000 "goal"]'}
    model, formula = storm_model(name), stormpy.parse_properties(formulas[question])[0]
    if question == "longest_time":
        return lambda: stormpy.model_checking(model, formula).max
    return lambda: stormpy.model_checking(model, formula, only_initial_states=True).at(0)


def diagnostics() -> Job:
    import arviz

    mixed = np.arange(4 * 10_000 * 100, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    noise = ((mixed ^ mixed >> np.uint64(32)) * np.uint64(0xBF58476D1CE4E5B9)) >> np.uint64(11)
    draws = arviz.convert_to_dataset(noise.astype(float).reshape(4, 10_000, 100))
    return lambda: (arviz.rhat(draws).x * arviz.ess(draws, method="bulk").x).sum()


def stan_sample(program: str) -> Job:
    """One chain on data that the other side has written. It gives the seconds of an effective draw, by Stan's own
    clock, which leaves out what PyStan spends on moving the draws; and the mean of the last variable."""
    import arviz
    import stan

    with open(os.path.join(os.path.dirname(__file__), "stan", program + ".stan")) as file:
        code = file.read()
    with open(os.path.join(os.environ["ALEAS_MODELS"], "posterior.json")) as file:
        data = json.load(file)
    seeds = itertools.count(1)

    def job() -> tuple[float, float]:
        with open(os.devnull, "w") as nowhere, contextlib.redirect_stdout(nowhere), contextlib.redirect_stderr(nowhere):
            fit = stan.build(code, data=data, random_seed=next(seeds)).sample(num_chains=1)
        seconds = float(re.findall(rb"([\d.e-]+) seconds \(Total\)", fit.stan_outputs[0])[0])
        draws = np.concatenate([fit[name] for name, shape in zip(fit.param_names, fit.dims) if 0 not in shape])
        return seconds / min(arviz.ess(row) for row in draws), draws[-1].mean()

    return job


def brownian(paths: int, steps: int) -> Job:
    rng, out = np.random.Generator(np.random.SFC64(1)), np.zeros((paths, steps))

    def job() -> float:
        rng.standard_normal(out=out)
        np.cumsum(out, axis=1, out=out)
        return np.square(out[:, -1]).sum()

    return job


def equation(model: str, paths: int, steps: int) -> Job:
    import numba

    step, sd = 1 / steps, steps**-0.5

    # Compiled loops, with NumPy's quickest generator and its ziggurat.
    @numba.njit(fastmath=True)
    def black_scholes(rng: np.random.Generator) -> float:
        x = 100.0
        for _ in range(steps):
            x += 0.05 * x * step + 0.2 * x * sd * rng.standard_normal()
        return x

    @numba.njit(fastmath=True)
    def square_root(rng: np.random.Generator) -> float:
        x = 0.04
        for _ in range(steps):
            v = max(x, 0.0)
            x += 1.5 * (0.04 - v) * step + 0.5 * np.sqrt(v) * sd * rng.standard_normal()
        return x

    @numba.njit(fastmath=True)
    def heston(rng: np.random.Generator) -> float:
        x, y = 100.0, 0.04
        for _ in range(steps):
            v, z, w = max(y, 0.0), rng.standard_normal(), rng.standard_normal()
            x += 0.05 * x * step + x * np.sqrt(v) * sd * z
            y += 1.5 * (0.04 - v) * step + 0.5 * np.sqrt(v) * sd * (-0.6 * z + 0.8 * w)
        return x

    last = {"Black-Scholes": black_scholes, "square-root": square_root, "Heston": heston}[model]

    @numba.njit
    def mean(rng: np.random.Generator) -> float:
        total = 0.0
        for _ in range(paths):
            total += last(rng)
        return total / paths

    generator = np.random.Generator(np.random.SFC64(1))
    mean(generator)
    return lambda: mean(generator)


def hidden_markov(task: str, states: int, times: int) -> Job:
    from hmmlearn.hmm import GaussianHMM

    seen = (states * np.sin(0.01 * np.arange(times)) + np.sin(1.7 * np.arange(times))).reshape(-1, 1)

    def job() -> float:
        # Scaling is the quicker of its two forms.
        model = GaussianHMM(states, implementation="scaling", init_params="", n_iter=5, tol=-np.inf, covars_prior=0)
        model.startprob_, model.transmat_ = np.full(states, 1 / states), 0.9 * np.eye(states) + 0.1 / states
        model.means_, model.covars_ = (2.0 * np.arange(states) + 1 - states).reshape(-1, 1), np.ones((states, 1))
        if task == "Baum-Welch":
            return model.fit(seen).means_[0, 0]
        return {"likelihood": model.score, "smoothing": lambda y: model.score_samples(y)[0], "Viterbi": lambda y: model.decode(y)[0]}[task](seen)

    return job


def arrivals(count: int) -> Job:
    rng = np.random.Generator(np.random.SFC64(1))

    def job() -> float:
        gaps = rng.standard_exponential(count)
        return np.cumsum(gaps, out=gaps)[-1]

    return job


def bootstrap(count: int, times: int) -> Job:
    from particles import SMC, kalman, state_space_models

    chain = kalman.LinearGauss(rho=0.9, sigmaX=1.0, sigmaY=1.0, sigma0=1.0)
    model = state_space_models.Bootstrap(ssm=chain, data=np.sin(np.arange(times)))

    def job() -> float:
        system = SMC(fk=model, N=count, resampling="systematic", ESSrmin=1.0, collect="off")
        system.run()
        return system.logLt

    return job


JOBS: dict[str, Callable[..., Job]] = {
    job.__name__: job
    for job in [evaluate, fit, sobol, dense_law, dense_path, tandem_law, tandem_at, storm_read, storm_check]
    + [diagnostics, stan_sample, brownian, equation, hidden_markov, arrivals, bootstrap]
}


def main() -> None:
    name, *arguments = sys.argv[1:]
    job = JOBS[name](*(int(word) if word.isdigit() else word for word in arguments))
    while sys.stdin.readline():
        start = time.perf_counter()
        answer = job()
        seconds, answer = answer if isinstance(answer, tuple) else (time.perf_counter() - start, answer)
        print(json.dumps([seconds, float(answer)]), flush=True)


if __name__ == "__main__":
    main()
