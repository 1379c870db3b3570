"""Checking the numbers that a closed form is given."""

import numpy as np
from numpy.typing import ArrayLike

from raytrace.arrays import Array
from raytrace.errors import InputError


def within(name: str, values: ArrayLike, least: float, most: float) -> Array:
    numbers = np.asarray(values, float)
    for stray in numbers[~((numbers >= least) & (numbers <= most))][:1]:
        raise InputError(f"{name} = {stray:g} is out of range. Give {least:g} to {most:g}.")
    return numbers


def shares(**named: float) -> None:
    for name, value in named.items():
        within(name, value, 0, 1)
