"""The assumed inputs, moved to the ends of their plausible ranges a group at a time."""

from dataclasses import dataclass, field

from colmem.inputs.assumptions import Recipe, assumption_table, unit_limits
from colmem.studies.simulations import FITTED_STEPS
from colmem.studies.what_if.levers import FUELS

DEFAULT = "Default inputs"


@dataclass(frozen=True)
class AssumedInputs:
    recipe: Recipe = field(default_factory=lambda: Recipe(without=FITTED_STEPS))
    costs: tuple[tuple[str, float], ...] = ()
    hydro_firm_multiplier: float = 1


def plausible_inputs() -> dict[str, AssumedInputs]:
    market, costs, capacity = (assumption_table(topic) for topic in ("", "cost", "capacity"))

    def days(values: dict[str, float]) -> AssumedInputs:
        return AssumedInputs(Recipe(values, FITTED_STEPS))

    def at(end: str, *names: str) -> AssumedInputs:
        return days({name: market[end][name] for name in names})

    def running_costs(end: str) -> AssumedInputs:
        names = [f"{fuel}.{one}" for fuel in FUELS for one in ("price_multiplier", "vom_usd_mwh")]
        return AssumedInputs(costs=tuple((name, float(costs[end][name])) for name in names))

    def firm_energy(end: str) -> AssumedInputs:
        return AssumedInputs(hydro_firm_multiplier=float(capacity[end]["hydro_firm_multiplier"]))

    passive = "small_plant_share", "run_of_river_share"
    with_outages = Recipe(without=[step for step in FITTED_STEPS if step != "outages"])
    return {
        "Less from plants that do not bid": at("low", *passive),
        "More from plants that do not bid": at("high", *passive),
        "Thermal plants deliver less": at("low", "thermal_delivered_share"),
        "Thermal plants deliver more": at("high", "thermal_delivered_share"),
        "Recorded thermal outages taken off": AssumedInputs(with_outages),
        "Loose limits on thermal units": days(unit_limits(tight=False)),
        "Tight limits on thermal units": days(unit_limits(tight=True)),
        "Low fuel and operating costs": running_costs("low"),
        "High fuel and operating costs": running_costs("high"),
        "Less hydro firm energy": firm_energy("low"),
        "More hydro firm energy": firm_energy("high"),
    }
