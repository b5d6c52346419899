"""Generators of any size, of the kinds that large chains come in."""

import numpy as np
import scipy.linalg
import scipy.sparse.linalg


def completed(rates):
    rates = rates - np.diag(np.diag(rates))
    return rates - np.diag(rates.sum(axis=1))


def exponential(rates):
    # SciPy 1.10's dense expm loses digits on large matrices: 2e-9 at 1,500 states.
    return (scipy.linalg if len(rates) < 400 else scipy.sparse.linalg).expm(rates)


def general(states, rate=1.0, seed=0):
    """Every rate positive, and about `rate` out of each state."""
    weights = np.random.default_rng(seed).uniform(0.2, 1.8, (states, states))
    return completed(weights * rate / states)


def reversible(states, rate=1.0, seed=0):
    random = np.random.default_rng(seed)
    weights, equilibrium = random.uniform(0.1, 0.9, (states, states)), random.uniform(1, 3, states)
    return completed((weights + weights.T) * equilibrium * rate / equilibrium.sum())


def birth_death(states, up, down, seed=0):
    jitter = np.random.default_rng(seed).uniform(0.8, 1.2, (2, states - 1))
    return completed(np.diag(up * jitter[0], 1) + np.diag(down * jitter[1], -1))


def metropolis(states, decades, seed=0):
    """Every rate positive, with an equilibrium that spans so many orders of magnitude."""
    heights = np.linspace(0, decades, states)
    weights = np.random.default_rng(seed).uniform(0.1, 0.9, (states, states))
    accepted = 10.0 ** np.minimum(heights[:, None] - heights, 0)
    return completed((weights + weights.T) * accepted / states)


def ring(states, forward, backward):
    step = np.roll(np.eye(states), 1, axis=1)
    return completed(forward * step + backward * step.T)


def reducible(states, seed=0):
    """Transient states that lead to a reversible class, another class and an absorbing state."""
    third, rates = states // 3, general(states, seed=seed)
    rates[third:] = 0
    rates[third : 2 * third, third : 2 * third] = reversible(third, seed=seed)
    rates[2 * third : -1, 2 * third : -1] = general(states - 2 * third - 1, seed=seed)
    order = np.random.default_rng(seed).permutation(states)
    return completed(rates)[np.ix_(order, order)]


def with_negative_rate(rates, share=0.5):
    """The rates between the first two states negated and scaled, which keeps any balance."""
    rates = rates.copy()
    rates[[0, 1], [1, 0]] *= -share
    return completed(rates)
