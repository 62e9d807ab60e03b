"""The steps that learn a ``CircuitModel``, in order."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial.distance import pdist

from array_model.base.arrays import SPEED_OF_LIGHT, Complex, Real, squared
from array_model.base.directions import position_phase
from array_model.base.element_ports import element_positions
from array_model.response import ArrayResponse
from surrogate.circuit.fit.coupling import fit_coupling
from surrogate.circuit.fit.kriging import INITIAL_NOISE_VARIANCE, fit_patterns, platform_covariance, trend_variance
from surrogate.circuit.fit.layout_data import LayoutData
from surrogate.circuit.fit.platform_process import fit_platform_process
from surrogate.circuit.fit.termination import minimum_scattering_termination
from surrogate.circuit.model import Circuit, CircuitModel
from surrogate.circuit.paths import PATH_PRIOR_STD, Paths
from surrogate.circuit.platform_features import for_each_mode, scatterer_waves
from surrogate.circuit.variance import PlatformVariance
from surrogate.grid import Grid
from surrogate.sample import Sample, dimensions_of, kinds_of

# The termination, the hyperparameters and the variances are the same in all directions, so a few will do for them.
_COARSE_DIRECTIONS = 40


def fit_circuit(samples: Sequence[Sample], grid: Grid, scatterers: Real) -> CircuitModel:
    """scatterers: (S, 3) in metres, where the platform is known to have parts."""
    indices = range(len(grid.frequencies))
    return CircuitModel(tuple(_fit_at_frequency(samples, grid, scatterers, index) for index in indices))


def _fit_at_frequency(samples: Sequence[Sample], grid: Grid, scatterers: Real, index: int) -> Circuit:
    frequency = grid.frequencies[index]
    wavelength = SPEED_OF_LIGHT / frequency
    closest = min(pdist(element_positions(sample.positions)).min(initial=wavelength) for sample in samples)
    paths = Paths(kinds_of(samples), dimensions_of(samples), min_distance=0.6 * closest / wavelength)
    layouts = [LayoutData.of(sample, grid, index, paths) for sample in samples]
    positions, scatterers = np.concatenate([layout.positions for layout in layouts]), scatterers / wavelength
    modes = np.concatenate([layout.modes for layout in layouts], axis=1)
    coarse_indices = _coarse_directions(grid)
    coarse = [layout.toward(coarse_indices) for layout in layouts]

    # 1. Find the termination (C13), and close every port with it (C1).
    waves = PATH_PRIOR_STD * for_each_mode(scatterer_waves(positions, scatterers)[0], modes)
    termination = minimum_scattering_termination(coarse, waves)
    coarse = [layout.terminated(termination) for layout in coarse]
    layouts = [layout.terminated(termination) for layout in layouts]
    power = float(np.mean([squared(layout.patterns).sum(axis=-1).mean() for layout in coarse]))

    # 2. Tune the platform's process, (C4) and (C5), on what a first trend leaves of the patterns.
    detrended = fit_patterns(coarse, waves, INITIAL_NOISE_VARIANCE).detrended
    platform = fit_platform_process(positions, modes, scatterers, detrended / np.sqrt(power))
    features, noise_variance = platform.features(positions, modes)[0], platform.noise_variance

    # 3. Fit the patterns in every direction (C14), and the coupling (C15).
    source_patterns, platform_patterns, _ = fit_patterns(layouts, features, noise_variance)
    coupling = fit_coupling(layouts, platform.features, paths, noise_variance)

    # W is kept about the array's middle, where its phase changes slowest with direction and so interpolates best.
    middle = positions.mean(axis=0) * wavelength
    platform_patterns *= position_phase(frequency, middle[None], grid.directions).conj()[..., None]
    one_frequency = replace(grid, frequencies=grid.frequencies[index : index + 1])
    return Circuit(
        paths=paths,
        termination=termination,
        platform_features=platform.features,
        source_patterns=_as_ports(source_patterns, np.zeros(3), one_frequency),
        platform_patterns=_as_ports(platform_patterns, middle, one_frequency),
        coupling=coupling.coupling,
        platform_coupling=coupling.platform_coupling,
        platform_variance=PlatformVariance(platform_covariance(features, noise_variance), platform.matern_variance),
        trend_variance=trend_variance(coarse, grid.directions[coarse_indices], features, noise_variance),
        coupling_variance=coupling.variance,
        noise_variance=noise_variance,
        pattern_power=power,
    )


def _coarse_directions(grid: Grid) -> np.ndarray:
    """The indices of a few directions that cover the grid evenly: a spiral, with 5/8 of a turn in phi for each step."""
    steps, phi_count = np.arange(_COARSE_DIRECTIONS), len(grid.phi)
    evenly_spaced = np.searchsorted(np.cumsum(grid.quadrature_weights), (steps + 0.5) / _COARSE_DIRECTIONS)
    ring_starts = evenly_spaced - evenly_spaced % phi_count
    return ring_starts + steps * (phi_count * 5 // 8) % phi_count


def _as_ports(patterns: Complex, centre: Real, grid: Grid) -> ArrayResponse:
    """Patterns (K, D, 2) as K ports at one centre (3,) in metres, so that they can be interpolated to any direction."""
    return grid.response(np.moveaxis(patterns, -1, 0)[None], np.tile(centre, (len(patterns), 1)))
