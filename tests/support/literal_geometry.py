"""The rock of a job as parts of blocks. Every body is a box, so a cut at each face leaves cells wholly in or out."""

from collections import defaultdict
from itertools import product
from typing import NamedTuple

import numpy as np

RANKED = ("measured", "indicated", "inferred")


class Box(NamedTuple):
    """Its lowest and highest corners. As a layer it is a solid, or else a polygon."""

    low: tuple
    high: tuple
    is_solid: bool = False

    def holds(self, point):
        return all(low <= at < high for low, at, high in zip(self.low, point, self.high))


class Part(NamedTuple):
    """The rock that a block, known by its centre, has in one shape, domain and class. In 2D, `size` is an area."""

    shape: str
    domain: str
    category: str
    centre: tuple
    size: float


def first_holding(boxes, point, otherwise=None):
    return next((name for name, box in boxes.items() if box.holds(point)), otherwise)


def underground_cells(job, within, boxes=()):
    """Cut a box at every face, block edge and step of the ground. Yields each cell's middle and its size of rock."""
    spans = []
    for axis, side in enumerate(job.block):
        low, high = within.low[axis], within.high[axis]
        faces = [corner[axis] for box in boxes for corner in (box.low, box.high)]
        cuts = np.unique(np.clip([low, high, *np.arange(0, high, side), *faces], low, high)).tolist()
        spans.append(list(zip(cuts, cuts[1:])))
    for cell in product(*spans):
        middle, sides = [(low + high) / 2 for low, high in cell], [high - low for low, high in cell]
        if job.surface is not None:
            ground = job.surface[int(middle[0] // job.block[0]), int(middle[1] // job.block[1])]
            sides[2] = min(cell[2][1], ground) - cell[2][0]
        if min(sides) > 0:
            yield middle, float(np.prod(sides))


def sample_domains(job):
    """Empty for a sample outside all the drawn domains."""
    if job.domains:
        return np.array([first_holding(job.domains, point, "") for point in job.points])
    return np.full(len(job.points), "all") if job.rock_codes is None else job.rock_codes


def domain_at(job, point, centre):
    """Drawn domains cut a block. With a field, all of it has the domain of the sample nearest to its centre."""
    if job.domains:
        return first_holding(job.domains, point)
    return str(sample_domains(job)[np.linalg.norm(job.points - centre, axis=1).argmin()])


def parts_of(job):
    boxes = [*job.shapes.values(), *job.domains.values(), *job.classes.values(), *filter(None, [job.mask])]
    ranked = {name: job.classes[name] for name in RANKED if name in job.classes}
    sizes = defaultdict(float)
    for middle, size in underground_cells(job, job.extent, boxes):
        centre = tuple((at // side + 0.5) * side for at, side in zip(middle, job.block))
        domain, category = domain_at(job, middle, centre), first_holding(ranked, middle, "unclassified")
        if domain and (job.mask is None or job.mask.holds(middle)):
            for shape, box in (job.shapes or {"all": job.extent}).items():
                if box.holds(middle):
                    sizes[shape, domain, category, centre] += size
    return [Part(*key, size) for key, size in sizes.items()]


def whole_size(job, shape):
    """What `coverage` is a share of, on the grid or off it: the shape, else solid domains, else a solid mask."""
    solid_domains = [box for box in job.domains.values() if box.is_solid]
    solid_mask = [job.mask] if job.mask and job.mask.is_solid else []
    boxes = [job.shapes[shape]] if job.shapes else solid_domains or solid_mask
    return sum(size for box in boxes for _, size in underground_cells(job, box)) if boxes else np.nan
