"""What the Plan and the kernels agree on, defined once.

numba reads these records and constants as they are. For CUDA, `cuda/source.py` prints them as C++.
Positions are in metres and, like directions, in the aperture's frame: z into the receiver, y up.
"""

from enum import IntEnum
from typing import Any

import numpy as np

STRUCTS: dict[str, np.dtype[np.void]] = {}


def _struct(name: str, /, **fields: Any) -> np.dtype[np.void]:
    STRUCTS[name] = np.dtype(list(fields.items()), align=True)
    return STRUCTS[name]


PACKET_RAYS = 256
"""Consecutive rays that share a facet and one shifted copy of the lattice."""
QUANTA_PER_RAY = 2**28
"""Tallies count in these. No deposit reaches 8 rays' worth, so each fits an int32."""
SPECTRUM_SLOTS = 4096
"""Equally likely slots, each of which names a band of wavelengths. A packet takes one run of PACKET_RAYS of them."""
SUNSHAPE_STEPS = 4096
"""Rings of equal power in a tabulated sun. The table holds the squared sine of the angle at each ring's edge."""
INCIDENCE_BINS = 90
ROULETTE_SHARE = 1 / 4
"""A ray reflected down to less than this share of itself plays roulette."""
MOST_HITS = 256
"""After so many hits on the window, what is left of a ray is `truncated`."""
MOST_EVENTS = 4096
"""The same for a walk, which counts every surface and every collision."""

FILM_STEPS = 128
"""In the cosine of incidence, on a coated face of a solid window."""

GOLDEN_BITS = 0x61C88647
"""Added to a random word at each hit, it gives a new one that is as uniform."""
BLOCK_THREADS = 128
"""In each block of a CUDA launch."""

CONSTANTS = (
    "BLOCK_THREADS",
    "PACKET_RAYS",
    "QUANTA_PER_RAY",
    "SPECTRUM_SLOTS",
    "SUNSHAPE_STEPS",
    "FIELD_ENTRIES",
    "PHILOX_BLOCKS",
    "GOLDEN_BITS",
    "INCIDENCE_BINS",
    "ROULETTE_SHARE",
    "MOST_HITS",
    "MOST_EVENTS",
    "FILM_STEPS",
)


class Entry(IntEnum):
    """The ledger, which is the start of a tally. The infrared has a tally of its own, with another.

    engine/ledgers.py gives the names that users see.
    """

    AVAILABLE = 0
    COSINE = 1
    SHADING = 2
    MIRROR = 3
    BLOCKING = 4
    ATTENUATION = 5
    SPILLAGE = 6
    APERTURE = 7
    WINDOW_ABSORBED = 8
    WINDOW_REFLECTED = 9
    SEAL = 10
    WINDOW_TRANSMITTED = 11
    TRUNCATED = 12
    SECONDARY_ABSORBED = 13
    SECONDARY_REJECTED = 14
    CONCENTRATED = 15
    WALL_ABSORBED = 16
    PARTICLE_ABSORBED = 17
    RECEIVER_REFLECTED = 18
    WALL_EMITTED = 19
    PARTICLE_EMITTED = 20
    WINDOW_EMITTED = 21
    SURROUNDINGS_EMITTED = 22


FIELD_ENTRIES = Entry.APERTURE + 1
"""Those up to the aperture. Kernels add them to the ledger of the ray's own heliostat, at the end of a tally."""


class Purpose(IntEnum):
    """What a ray draws a number for. Each pair takes this dimension of the lattice and the next."""

    WAVELENGTH = 0
    SLOPE = 1
    SUN = 3
    PLACE = 5
    ROULETTE = 7
    TRACKING = 8
    SPECULARITY = 10
    DEPTH = 12


LATTICE = (1, 75, 95, 41, 89, 59, 71, 121, 111, 49, 21, 81, 55)
"""Generator of a rank-1 lattice of 256 points: found component by component, for least P2 with weights 0.1.

The last was chosen for the least variance in its worst pair.
"""
PHILOX_BLOCKS = -(-len(LATTICE) // 4)
"""Each gives the shifts of four dimensions."""


class Shape(IntEnum):
    """How small angular deviations are distributed."""

    NONE = 0
    PILLBOX = 1
    GAUSSIAN = 2
    TABLE = 3


class Outline(IntEnum):
    """Of the aperture. A cylinder stands about the y axis."""

    RECTANGLE = 0
    DISC = 1
    CYLINDER = 2


class Place(IntEnum):
    """Where a ray is. AIR lies between the aperture and the window; FRONT and BACK are in the glass, at that face."""

    AIR = 0
    FRONT = 1
    BACK = 2
    SEAL = 3
    SECONDARY = 4
    CAVITY = 5
    GONE = 6


class Reach(IntEnum):
    """How far in sunlight has been; or where infrared started."""

    OUTSIDE = 0
    APERTURE = 1
    WINDOW = 2
    CAVITY = 3


class Part(IntEnum):
    """Of a receiver. The first three are the cavity's wall."""

    BACK = 0
    SIDE = 1
    FRONT = 2
    MOUTH = 3
    MEDIUM = 4
    WINDOW_FRONT = 5
    WINDOW_BACK = 6


class Surface(IntEnum):
    """Each has a block of a walk's Shares. What a wall neither mirrors nor absorbs, it scatters."""

    WINDOW_FRONT = 0
    WINDOW_BACK = 1
    WALL = 2
    MIRROR = 3


class Recording(IntEnum):
    """Where rays are written down."""

    NOWHERE = 0
    APERTURE = 1
    WINDOW = 2


ENUMS = (Entry, Purpose, Shape, Outline, Place, Reach, Part, Surface, Recording)

VEC3 = _struct("Vec3", x="f4", y="f4", z="f4")
FRAME = _struct("Frame", x=VEC3, y=VEC3, z=VEC3)

# Radians: a pillbox's half-angle, or a Gaussian's standard deviation on each axis. A table has the width 1.
SPREAD = _struct("Spread", shape="i4", width="f4")

# A facet is z = curvature (x^2 + y^2) / 2 in its frame. It occludes as the plane rectangle at `rim_height`.
# occluders[first_shader : first_blocker] may shade it, and occluders[first_blocker : end] may block it.
# Its heliostat's ledger is at `ledger_start` in a tally. The tower's walls follow the facets, and only shade.
PANEL = _struct(
    "Panel",
    center=VEC3,
    frame=FRAME,
    half_width="f4",
    half_height="f4",
    curvature="f4",
    rim_height="f4",
    reflectance="f4",
    air_transmittance="f4",
    ledger_start="u4",
    first_shader="u4",
    first_blocker="u4",
    end="u4",
)

# `sun.z` points at the sun.
FIELD = _struct(
    "Field", facet_count="u4", sun=FRAME, sunshape=SPREAD, slope_error=SPREAD, tracking_error=SPREAD, specularity=SPREAD
)

# On a round aperture r^2 = -spread log(1 - u captured) / captured, which is uniform as captured -> 0.
BEAM = _struct("Beam", frame=FRAME, sin_cone="f4", spread="f4", captured="f4")

# The half width of a disc or a cylinder is its radius.
APERTURE = _struct("Aperture", outline="i4", half_width="f4", half_height="f4")

# Rows are rings or y, and columns are sectors, x, or azimuths on a cylinder. `start` is its place in a tally.
GRID = _struct("Grid", is_polar="i4", rows="i4", columns="i4", rows_per_m="f4", columns_per_m="f4", start="i4")

# radial (x^2 + y^2 - radius^2) + axial z^2 + 2 linear z = 0, with its apex at z = depth.
DOME = _struct("Dome", radius="f4", depth="f4", radial="f4", axial="f4", linear="f4")

# The glass of a solid window: see scene/shell.py. Its map is [layer, bin], and the seal has a bin a sector.
SHELL = _struct(
    "Shell",
    gap=VEC3,
    swell=VEC3,
    rim_cos="f4",
    rim_sin="f4",
    layers="i4",
    layers_per_m="f4",
    layers_start="i4",
    seal_start="i4",
)

# The window's map and its spectrum hold pairs: absorbed, transmitted.
# Each band's Shares are at `angle_steps` even steps in the cosine of incidence, from normal to one step past grazing.
WINDOW = _struct(
    "Window", dome=DOME, shell=SHELL, angle_steps="i4", grid=GRID, incidence_start="i4", spectrum_start="i4"
)

SLOT = _struct("Slot", band="i4", weight="f4")
SHARES = _struct("Shares", reflected="f4", absorbed="f4")

# For each band: (n + ik)^2, the same for leaving the glass, and the absorption coefficient.
GLASS = _struct("Glass", permittivity="f4", loss="f4", inverse="f4", absorption_per_m="f4")

# A ray as it is recorded, and replayed. Ray i of a replay is row i mod 2^32 of its batch's rays.
SAVED = _struct("Saved", point=VEC3, direction=VEC3, power="f4", band="i4")

# An exposed receiver. Its map holds pairs: absorbed, and that less what a grey `reference` would take.
RECEIVER = _struct("Receiver", grid=GRID, angle_steps="i4", reference="f4")

# Between two edges lies one conical ring of a secondary. They run from its inlet to the aperture.
EDGE = _struct("Edge", radius="f4", z="f4")
SECONDARY = _struct("Secondary", edges="i4", length="f4", aperture_grid=GRID)

# See scene/hollow.py. `rings` and `rings_per_m` are for the wall's back, side and front. A cell is [layer, bin].
CAVITY = _struct(
    "Cavity",
    is_sphere="i4",
    radius="f4",
    mouth_radius="f4",
    mouth_z="f4",
    end_z="f4",
    gap=VEC3,
    wall=GRID,
    rings=VEC3,
    rings_per_m=VEC3,
    cells=GRID,
    layers="i4",
    layers_per_m="f4",
)

# For each band: the medium.
MATTER = _struct("Matter", extinction_per_m="f4", albedo="f4", asymmetry="f4")

# What becomes of s and of p, and s's amplitude times the conjugate of p's.
RESPONSE = _struct("Response", s="f4", p="f4", in_phase="f4", quadrature="f4")

# By [face, approach, band, step]. The approaches are: from the air, by the cosine there; from the glass, by the cosine
# that it would have in the air; and beyond the critical angle, by the cosine in the glass over the critical one.
FILM = _struct("Film", reflected=RESPONSE, passed=RESPONSE)

# Sunlight or infrared, in a walk. Its Shares are by [Surface, band, step]. Its own tally begins at `start`, and its
# other starts count from there. The infrared's map on the window has four to a bin: all, front, back, and its own.
LIGHT = _struct(
    "Light",
    key="u8",
    start="i4",
    bands="i4",
    angle_steps="i4",
    first_shares="i4",
    first_matter="i4",
    window_start="i4",
    spectrum_start="i4",
    mirror=GRID,
    cavity=CAVITY,
)

# A ring that emits. Its power is even from `first` to `last` in: the squared distance from the middle, for the back,
# the front and the mouth; z, for the side and the medium; the dome's fall, for the window.
# `size` is the radius that bounds the medium, or the longest gradient of the dome.
EMITTER = _struct("Emitter", part="i4", first="f4", last="f4", size="f4")

# A random word takes the first that it does not exceed. `weight` times the emittance is the ray's power.
CHOICE = _struct("Choice", upto="u4", emitter="i4", band="i4", weight="f4")

SETUP = _struct(
    "Setup",
    seed="u8",
    has_field="i4",
    is_replay="i4",
    has_window="i4",
    is_solid="i4",
    has_receiver="i4",
    is_walked="i4",
    has_secondary="i4",
    has_cavity="i4",
    front_is_coated="i4",
    back_is_coated="i4",
    choices="i4",
    recording="i4",
    field=FIELD,
    beam=BEAM,
    aperture=APERTURE,
    aperture_grid=GRID,
    window=WINDOW,
    receiver=RECEIVER,
    secondary=SECONDARY,
    sunlight=LIGHT,
    infrared=LIGHT,
)

# Rays [first_ray, end_ray). Packet p starts on the facet at deal_start + p deal_step, in 2^-64 of the field.
# There is room to record `room` rays; any more are only counted.
BATCH = _struct("Batch", first_ray="u8", end_ray="u8", deal_start="u8", deal_step="u8", room="u8")


def fill(record: Any, /, **fields: Any) -> None:
    """Set fields of a record, or of an array of them. An array of floats fills a Vec3 or a Frame."""
    for name, value in fields.items():
        if isinstance(value, np.ndarray) and value.dtype.names is None and record.dtype[name].names:
            for axis, part in zip("xyz", np.moveaxis(value, record.ndim, 0), strict=True):
                fill(record[name], **{axis: part})
        else:
            record[name] = value


def new(struct: np.dtype[np.void], /, **fields: Any) -> Any:
    """One record, zero wherever no field is given."""
    record = np.zeros((), struct)
    fill(record, **fields)
    return record
