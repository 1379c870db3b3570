"""Real coatings, as far as two sources give them: totals only, with no spectrum."""

from typing import NamedTuple

_EL_REFAIE = "El-Refaie, Estimating the effect of selective absorber on CSP-collector performance, Table 1"
_WORKSHOP = "SERI workshop on selective absorber coatings (1977)"


class Published(NamedTuple):
    summary: str
    absorptance: tuple[float, ...]
    """One value, or the ends of the range that the source gives."""
    emittance: tuple[float, ...]
    emittance_at_c: float | None
    """None if the source does not say."""
    source: str

    @property
    def totals(self) -> tuple[float, float]:
        """Of a range, the less favourable end."""
        return min(self.absorptance), max(self.emittance)


PUBLISHED = {
    "black-nickel": Published("NiS-ZnS", (0.96, 0.98), (0.03, 0.1), None, _EL_REFAIE),
    "black-chrome": Published("Cr-Cr2O3", (0.97,), (0.09,), None, _EL_REFAIE),
    "black-copper": Published("Cu2O on copper", (0.97, 0.98), (0.02,), None, _EL_REFAIE),
    "mo-5-planar": Published("Mo, MgF2 and TiO2: 5 flat layers", (0.88,), (0.03,), None, _EL_REFAIE),
    "mo-5-grooved": Published("The same in V-grooves", (0.92,), (0.05,), None, _EL_REFAIE),
    "mo-11-planar": Published("Mo, MgF2 and TiO2: 11 flat layers", (0.94,), (0.06,), None, _EL_REFAIE),
    "mo-11-grooved": Published("The same in V-grooves", (0.96,), (0.08,), None, _EL_REFAIE),
    "alumina-cermet": Published("Multilayer, with antireflection", (0.96,), (0.10,), None, _EL_REFAIE),
    "black-chrome-25c": Published("One sample of black chrome", (0.916,), (0.081,), 25, _EL_REFAIE),
    "black-chrome-200c": Published("The same, warm", (0.916,), (0.146,), 200, _EL_REFAIE),
    "black-chrome-400c": Published("The same, hot", (0.916,), (0.220,), 400, _EL_REFAIE),
    "mo-aln": Published("Two cermets", (0.94,), (0.11,), None, _EL_REFAIE),
    "w-aln": Published("Two cermets", (0.92,), (0.08,), None, _EL_REFAIE),
    "nickel-on-nickel": Published("Black nickel on bright nickel", (0.96,), (0.07,), None, _EL_REFAIE),
    "chrome-on-nickel": Published("Black chrome on bright nickel", (0.95,), (0.09,), None, _EL_REFAIE),
    "co-alumina": Published("Co-Al2O3 cermet", (0.94,), (0.04,), None, _EL_REFAIE),
    "w-alumina": Published("W-Al2O3 cermet", (0.97, 0.98), (0.07, 0.1), None, _EL_REFAIE),
    "germanium-paint": Published("In a silicone binder", (0.9,), (0.8,), 200, f"{_WORKSHOP}, Table I"),
    "silicon-paint": Published("A semiconductor paint", (0.8,), (0.7,), 200, f"{_WORKSHOP}, Table I"),
    "lead-sulphide-paint": Published("In a silicone binder", (0.94,), (0.8,), 200, f"{_WORKSHOP}, Table I"),
    "ama-measured": Published("Alumina, molybdenum oxide, alumina", (0.85,), (0.1,), None, f"{_WORKSHOP}, 3.3"),
    "si-ag-measured": Published("Silicon on silver; normal emittance", (0.75,), (0.06,), 500, f"{_WORKSHOP}, 4.1"),
}
