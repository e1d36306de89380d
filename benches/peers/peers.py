"""The Python side of the benchmarks: `peers.py RUNS JOB [ARGUMENT...]` prints [seconds, answer].

A job prepares its input and returns what is timed, which returns the answer.
"""

import json
import statistics
import sys
import time
from typing import Callable

from scipy.stats import qmc

Job = Callable[[], float]


def sobol(dimension: int) -> Job:
    return lambda: qmc.Sobol(dimension, rng=1).random_base2(16)[:1024].sum()


JOBS: dict[str, Callable[..., Job]] = {job.__name__: job for job in [sobol]}


def main() -> None:
    runs, name, *arguments = sys.argv[1:]
    job = JOBS[name](*map(int, arguments))

    # The first run pays for compilation, and is dropped unless it is long.
    times = []
    while len(times) <= int(runs) and sum(times) < 20:
        start = time.perf_counter()
        answer = job()
        times.append(time.perf_counter() - start)
    print(json.dumps([statistics.median(times[1:] or times), float(answer)]))


if __name__ == "__main__":
    main()
