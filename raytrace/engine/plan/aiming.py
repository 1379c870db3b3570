"""One scene's Plan under many suns."""

from dataclasses import replace

import numpy as np

from raytrace.engine.plan.plan import Plan, make_plan
from raytrace.engine.plan.sources import TrackingField
from raytrace.engine.plan.structs import SETUP, fill
from raytrace.scene.loading import Scene
from raytrace.scene.sky import Sunlight


class Aimer:
    """Re-aims the Plan of a scene with a field. Several threads may use it at once."""

    def __init__(self, scene: Scene) -> None:
        self.plan = plan = make_plan(scene)
        assert plan.heliostats is not None
        self._field = TrackingField(scene, plan.heliostats, plan.ledgers_start)

    def aimed(self, light: Sunlight, seed: int) -> Plan:
        """What `make_plan` gives for this sun and seed. Of its tables, only the panels and the occluders are new.

        Both may change in length, since the panels end with those walls of the tower that face away from the sun.
        """
        plan, source = self.plan, self._field.source(light)
        setup = np.ndarray((), SETUP, bytearray(plan.setup.tobytes()))  # `copy` would go field by field.
        fill(setup, seed=seed, field=source.record)
        # A walk's keys lie at fixed distances from the seed.
        for name, is_traced in ("sunlight", setup["is_walked"]), ("infrared", plan.thermal_entries):
            if is_traced:
                fill(setup[name], key=int(setup[name]["key"]) - plan.seed + seed)
        tables = plan.tables._replace(panels=source.panels, occluders=source.occluders)
        return replace(plan, setup=setup, tables=tables, power_w=source.power_w)
