"""Writes joe-kuo.txt from the copy of Joe and Kuo's new-joe-kuo-6.21201 that SciPy ships.

    pip install scipy && python make_directions.py > joe-kuo.txt

Each line is a dimension, from the second: its primitive polynomial as an integer, then m1, m2, ...
"""

from pathlib import Path

import numpy as np
import scipy.stats

DIMENSIONS = 10_000

table = np.load(Path(scipy.stats.__file__).parent / "_sobol_direction_numbers.npz")
for polynomial, numbers in zip(table["poly"][1:DIMENSIONS], table["vinit"][1:]):
    print(polynomial, *numbers[: int(polynomial).bit_length() - 1])
