"""The prior of the people's positions.

`people` is dimensions by people, with a last row of ones.
"""

import numpy as np

from workbench.core.population.mixture import Prior
from workbench.core.runtime.compiler import helper


@helper
def row_product(first: np.ndarray, k: int, second: np.ndarray, j: int) -> float:
    """The dot product of `first[k]` and `second[j]`. The first may be the longer, if it is padded."""
    result = 0.0
    for person in range(second.shape[1]):
        result += first[k, person] * second[j, person]
    return result


@helper
def log_people_prior(prior: Prior, people: np.ndarray, gradient: np.ndarray) -> float:
    """The log prior of the people. Its gradient is written to `gradient`, which is dimensions by people.

    With no population it is -|x|² / 2 for each person. With one, it is -precision (shear x - mean)² / 2 for each person
    and dimension, as `population.mixture` has it.

    A population with its own means and variances would let the map drift in scale and shift. So the prior has the
    factor exp(-n |mean|² / 2 - n |second moments - I|² / 4), which holds both as firmly as a standard normal does.
    """
    shear, means, precisions = prior
    dims, count = gradient.shape
    result = 0.0
    if means.shape[1] == 0:
        for k in range(dims):
            for person in range(count):
                gradient[k, person] = -people[k, person]
            result -= row_product(people, k, people, k) / 2
        return result
    for k in range(dims):
        # The hold on the mean uses the row of ones.
        mean = row_product(people, k, people, dims) / count
        result -= count * mean * mean / 2
        for person in range(count):
            gradient[k, person] = -mean
        # The hold on the second moments follows.
        for j in range(dims):
            excess = row_product(people, k, people, j) / count - (k == j)
            result -= count * excess * excess / 4
            for person in range(count):
                gradient[k, person] -= excess * people[j, person]
        # The population's own term comes last. Its shear is lower triangular.
        for person in range(count):
            residual = -means[k, person]
            for j in range(k + 1):
                residual += shear[k, j] * people[j, person]
            result -= precisions[k, person] * residual * residual / 2
            for j in range(k + 1):
                gradient[j, person] -= precisions[k, person] * residual * shear[k, j]
    return result
