"""Refusing, before anything is solved, a job whose tables do not fit together."""

import numpy as np

from array_model.base.arrays import SPEED_OF_LIGHT
from array_model.base.errors import InputError
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Dipole
from array_model.geometry.layout import axis_azimuth, extent
from hfss_bridge.ideal import pattern_span
from hfss_bridge.pattern_grid import pattern_grid
from hfss_bridge.solver import require_placement
from mlaas.project.job import Job, require_clearance
from mlaas.project.orientation_checks import check_orientations
from optimizers.excitation import Feed
from optimizers.layout.thinning import plain_weights, switch_groups

# Sizes in wavelengths beyond which the directions to be searched outgrow any machine.
_LONGEST_ROW, _WIDEST_SURFACE = 2000, 100
_MOST_BYTES = 4 << 30


def check_job(job: Job) -> None:
    """Raise ``InputError`` for all that can be refused without a simulation."""
    if job.has_parameters:
        _check_parameters(job)
        job = job.at(job.first_design().parameters)
    project, design = job.project, job.design
    # Where the solver brings its own layout, what depends on that is checked once it has been read.
    has_layout, has_s_matrix = bool(len(design.positions)), project.solver.gives_s_matrix()
    project.goal.require_data(has_s_matrix)
    _check_region(job)
    _check_given_weights(job)
    _check_lobes_across_the_band(job)
    if has_layout:
        _check_sizes(job)
    if has_layout and job.moves:
        _check_moving(job)
        _check_moving_subarrays(job)
        design = design.moved(job.space().decode(job.space().start()))
        _check_samples(job)
        check_orientations(job)
        job.require_movable_patterns()
    require_placement(project.solver, design)
    project.solver.check(design)
    check_layout(job)
    _check_thinning(job)
    _check_front(job)
    if has_layout:
        _check_cooling(job)
    _check_weights_method(job, has_s_matrix)
    has_port_names = design.element is not None
    if has_layout and (has_port_names or all(isinstance(port, int) for port in project.array.failed)):
        working = int(job.feed(design.ports).driven(len(design.ports)).sum())
        project.goal.require_ports(project.vary.count[0] * design.ports_per_element if project.vary.count else working)


def check_layout(job: Job) -> None:
    """Refuse a fixed layout whose parts touch."""
    if len(job.design.positions) and not job.moves:
        require_clearance(job.design)


def _check_parameters(job: Job) -> None:
    project = job.project
    if not job.requirements().asks_anything:
        raise InputError('goal: parameters vary, but toward nothing; add [goal] with, say, minimize = "arc"')
    if keys := sorted(project.surrogate.model_dump(exclude_defaults=True).keys() - {"samples"}):
        raise InputError(f"surrogate.{keys[0]}: is for the models of layouts, and parameters have their own; remove it")
    if project.front:
        raise InputError("front: is found for one element and platform; remove it, or [vary.parameters]")
    if job.moves and job.has_expression("array.spacing"):
        raise InputError("array.spacing: is only a start where positions vary; write a number, or fix the positions")
    has_own_heights = job.table is not None and job.table.positions[:, 2].any()
    if has_own_heights and isinstance(project.element, Dipole) and job.has_expression("element.height"):
        raise InputError("element.height: array.file gives each element's z; write a number, or remove that column")


def _check_region(job: Job) -> None:
    project, design = job.project, job.design
    radiates_forward_only = project.solver.idealised and pattern_span(design) == 90
    ends_at_the_horizon = radiates_forward_only or design.platform.ground == "infinite"
    if project.region and project.region.max_theta > 90 and ends_at_the_horizon:
        raise InputError("region.max_theta: this array has no pattern below the horizon; make it 90 or less")


def _check_given_weights(job: Job) -> None:
    project = job.project
    if project.array.weights is None:
        return
    if project.vary.varies_more_than_parameters:
        raise InputError("array.weights: given weights are only evaluated; remove [vary], or the weights")
    job.given_weights()


def _check_lobes_across_the_band(job: Job) -> None:
    """Searches over the geometry carry one set of weights across the band by delays, which hold only one lobe."""
    project = job.project
    has_own_weights = project.feed.steering == "per_frequency" and len(project.frequency) > 1
    if has_own_weights and (job.moves or job.has_parameters) and any(beam.also for beam in project.beams):
        raise InputError(
            'feed.steering: "per_frequency" holds further lobes on their aims only for a fixed array; '
            "remove also, or fix the positions and parameters"
        )


def _check_sizes(job: Job) -> None:
    design, rules = job.design, job.project.vary.positions
    most = _WIDEST_SURFACE if job.requirements().region.phi is None else _LONGEST_ROW
    if job.project.solver.full_wave:
        _check_memory(design)
    sizes = {
        "array": extent(design.positions) + np.abs(design.positions.mean(axis=0)).max() / 10,
        "element": design.body.max(),
        "platform": np.abs(design.platform.landmarks()).max(initial=0) / 2,
    }
    for key in ("x", "y", "min_spacing", "max_spacing"):
        if rules is not None and getattr(rules, key) is not None:
            sizes[f"vary.positions.{key}"] = np.abs(getattr(rules, key)).max()
    wavelength = SPEED_OF_LIGHT / max(design.frequencies)
    for key, size in sizes.items():
        if size > most * wavelength:
            raise InputError(
                f"{key}: reaches {size / wavelength:.4g} wavelengths, beyond the limit of {most}; "
                "check unit and frequency, and spacing if there is one"
            )


def _check_memory(design: ArrayDesign) -> None:
    theta, phi = pattern_grid(design)
    needed = len(design.frequencies) * len(design.port_positions) * len(theta) * len(phi) * 16
    if needed > _MOST_BYTES:
        raise InputError(
            f"frequency: the patterns would take {needed / 2**30:.0f} GB, beyond the limit of "
            f"{_MOST_BYTES >> 30}; use fewer frequencies, or fewer elements"
        )


def _check_moving(job: Job) -> None:
    project, design, count = job.project, job.design, len(job.design.positions)
    if count < 2:
        raise InputError("vary.positions: there is only one element to place; raise array.count, or remove it")
    if np.ptp(design.positions[:, 2]) > 1e-9 * design.wavelength:
        raise InputError("array.file: elements that move must all have the same z; change it, or fix the positions")
    is_slanted_row = axis_azimuth(design.positions) not in (0, None)
    if is_slanted_row and project.vary.positions and project.vary.positions.y is None:
        raise InputError("array: a row that moves must lie along x; turn it, or give vary.positions a y range")
    if not job.requirements().asks_anything:
        raise InputError('goal: positions vary, but toward nothing; add [goal] with, say, minimize = "sll"')
    if project.vary.count and not project.vary.count[0] <= count <= project.vary.count[1]:
        raise InputError(f"vary.count: must hold the {count} elements that [array] starts from; widen it")
    if project.optimizer.weights.method not in ("auto", "de"):
        raise InputError('optimizer.weights: with positions that vary, use "auto" or "de"')
    project.optimizer.layout.check(job.requirements())
    if project.array.failed:
        raise InputError("array.failed: is for an array that has been built; remove it, or vary.positions")


def _check_moving_subarrays(job: Job) -> None:
    project, requirements = job.project, job.requirements()
    if not project.feed.joins_elements:
        return
    for key, count in (("vary.count", project.vary.count), ("surrogate.sample_count", project.surrogate.sample_count)):
        if count:
            raise InputError(f"{key}: the sub-arrays in [feed] are those of one number of elements; remove it, or them")
    if project.optimizer.layout.method == "convex" and (project.feed.subarray or project.feed.file):
        raise InputError('optimizer.layout: convex steers each element by itself; with sub-arrays, use "auto"')
    # Plain steering then undoes the phase of each sub-array's own pattern, which a search holds fixed.
    is_steered = any(np.abs(beam.boresight[:2]).max() > 1e-9 for beam in requirements.beams)
    is_aligned = bool(requirements.alignments and (project.feed.subarray or project.feed.file))
    if is_aligned and is_steered and project.vary.excitation in ("uniform", "amplitude"):
        raise InputError(
            "vary.excitation: a sub-array's phase toward a steered beam changes as its turned, two-port or phased "
            'elements move; make it "phase" or "complex"'
        )


def _check_weights_method(job: Job, has_s_matrix: bool) -> None:
    """Tapers are over the controls, which are known beforehand only if the ports are."""
    project, design = job.project, job.design
    method, places = project.optimizer.weights, design.positions
    if design.element is not None:
        places = job.network().centres(design.port_positions)
    elif project.feed.joins_elements:
        places = places[:0]
    method.check(Feed(project.vary.excitation), places, has_s_matrix)
    method.check_beams(job.requirements().beams)


def _check_samples(job: Job) -> None:
    settings = job.project.surrogate
    if not settings.sample_count:
        return
    if not settings.samples:
        raise InputError("surrogate.sample_count: no samples are asked for; set surrogate.samples too")
    try:
        job.space(settings.sample_count).start()
    except InputError as error:
        raise InputError(f"surrogate.sample_count: samples keep the design's rules, and {error}") from error


def _check_thinning(job: Job) -> None:
    project, positions = job.project, job.design.port_positions
    if not project.vary.thinning:
        return
    has_pencil_beams = not any(beam.has_several_lobes or beam.mask for beam in job.requirements().beams)
    if not has_pencil_beams:
        raise InputError("vary.thinning: is for pencil beams; use no masks, further lobes or difference beams")
    if project.optimizer.layout.method == "convex" or not project.goal.involves("sll"):
        raise InputError('vary.thinning: lowers the side lobes; set goal.minimize = "sll", and use no convex method')
    if len(positions) and (job.design.element is not None or not project.feed.joins_elements):
        requirements, driven = job.requirements(), np.ones(len(positions), bool)
        if job.design.element is not None:
            driven = np.count_nonzero(plain_weights(requirements, positions), axis=0) > 0
        switch_groups(positions, project.vary.thinning, driven, requirements.network)


def _check_front(job: Job) -> None:
    project, vary, front = job.project, job.project.vary, job.project.front
    if project.optimizer.layout.method == "weighted":
        raise InputError('optimizer.layout: weighted is for fronts; put it in [front] as search, and use "pso" here')
    if front and front.against == "count" and not vary.thinning:
        raise InputError("front.against: a front against count thins the array; add thinning = {} under [vary]")
    if front and front.against == "beamwidth":
        has_open_lobes = not any(beam.main_lobe or beam.has_several_lobes for beam in job.requirements().beams)
        if not job.moves or vary.excitation != "uniform" or not has_open_lobes:
            raise InputError(
                "front.against: a front against beamwidth needs positions that vary, uniform excitation, and "
                "single sum beams without main_lobe; change the project to that"
            )
        if front.search and job.is_planar:
            raise InputError("front.search: is for rows; remove it, and a planar front is found by descent")
        if front.search and (job.requirements().region.in_angles or not job.requirements().region.is_cut):
            raise InputError("front.search: is for the plane of a row that faces up; remove it, and descent is used")


def _check_cooling(job: Job) -> None:
    if cooling := job.project.thermal:
        outermost = job.space().ranges.T * job.design.wavelength if job.moves else job.design.positions[:, :2]
        cooling.check(np.pad(outermost, ((0, 0), (0, 2 - outermost.shape[1]))))


def check_room(job: Job) -> str | None:
    """Refuse moving elements that do not fit where the solver can place them. Gives that room in words, if it binds."""
    if not job.moves:
        return None
    bounds = [
        f"{axis} {word} {limit * 1e3:.5g} mm"
        for axis, limits in zip("xy" if job.is_planar else "x", job.design.room, strict=False)
        for word, limit in zip(("from", "up to"), limits, strict=True)
        if limit is not None
    ]
    if not bounds:
        return None
    words = (
        f"The elements are kept a quarter wavelength inside the design's air box, with {', '.join(bounds)}. "
        "For more room, enlarge the box or make it a Region"
    )
    try:
        job.space().start()
    except InputError as error:
        raise InputError(f"{error}. {words}") from error
    return words
