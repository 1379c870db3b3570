"""The coated faces of a solid window, as the table that `Film` describes."""

import numpy as np

from raytrace.arrays import Array, Complex
from raytrace.caching import remembered
from raytrace.engine.plan.bands import cosines_at
from raytrace.engine.plan.constants import FILM_STEPS
from raytrace.engine.plan.records import Records, fill, table
from raytrace.engine.plan.structs import Film
from raytrace.optics.coated_slab import CoatedSlab
from raytrace.optics.coatings import layers_of
from raytrace.optics.films import stack


@remembered
def tabulate_films(coated_slab: CoatedSlab, wavelengths_um: Array, glass: Records) -> Records:
    faces = [face for face in (coated_slab.front, coated_slab.back) if face is not None]
    responses = table(Film, (len(faces), 3, len(glass), FILM_STEPS + 2))
    um, cosines, inverse = wavelengths_um[:, None], cosines_at(FILM_STEPS), glass["inverse"][:, None].astype(float)
    within = np.sqrt(np.maximum(1 - inverse * (1 - cosines**2), 0)), cosines * np.sqrt(np.maximum(1 - inverse, 0))
    for approaches, face in zip(responses, faces, strict=True):
        layers = layers_of(face, um)
        from_air = stack(cosines, um, layers, (glass["permittivity"] + 1j * glass["loss"].astype(float))[:, None])
        from_glass = (stack(cosine, um, layers[::-1], 1.0, 1 / inverse) for cosine in within)
        for films, amplitudes in zip(approaches, (from_air, *from_glass), strict=True):
            _describe(films["reflected"], amplitudes.reflected)
            _describe(films["passed"], amplitudes.transmitted)
    return responses.ravel()


def _describe(responses: Records, amplitudes: Complex) -> None:
    s, p = amplitudes
    both = s * p.conjugate()
    fill(responses, s=np.abs(s) ** 2, p=np.abs(p) ** 2, in_phase=both.real, quadrature=both.imag)
