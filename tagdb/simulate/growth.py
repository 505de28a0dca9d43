"""Length and weight at age of a mackerel-like fish. Ages are in years from 1 January."""

import numpy as np

ASYMPTOTIC_LENGTH_CM = 41.0
GROWTH_RATE = 0.3
AGE_AT_ZERO_LENGTH = -1.7
LENGTH_SD_CM = 1.3
CONDITION_G_PER_CM3 = 0.0085
WEIGHT_SD_LOG = 0.08


def mean_length_cm(age: np.ndarray) -> np.ndarray:
    """Von Bertalanffy: L = Linf (1 - exp(-K (age - t0)))."""
    return ASYMPTOTIC_LENGTH_CM * -np.expm1(-GROWTH_RATE * (age - AGE_AT_ZERO_LENGTH))


def mean_weight_g(age: np.ndarray) -> np.ndarray:
    """The mean of c L^3 for a normal length: c (mean^3 + 3 mean sd^2)."""
    length = mean_length_cm(age)
    return CONDITION_G_PER_CM3 * (length**3 + 3 * length * LENGTH_SD_CM**2)


def measure(rng: np.random.Generator, age: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Draw one fish of each age: its length in mm, to the centimetre below, and its grams."""
    length = rng.normal(mean_length_cm(age), LENGTH_SD_CM)
    condition = rng.lognormal(-(WEIGHT_SD_LOG**2) / 2, WEIGHT_SD_LOG, length.shape)
    weight = CONDITION_G_PER_CM3 * length**3 * condition
    return 10 * np.floor(length).astype(np.int64), np.rint(weight).astype(np.int64)
