"""The choices that the report leaves open, and how much is drawn."""

from dataclasses import dataclass, replace

from colmem.inputs.assumptions import assumption_table
from colmem.inputs.labels import is_simulated
from colmem.market import Store

DEMO_PATHS, DEMO_DRAWS = 20, 40  # fewer, so that the demo book builds quickly


@dataclass(frozen=True)
class Settings:
    paths: int
    hac_hours: int
    block_days: int
    draws: int
    seed: int
    placebo_training_share: float


def settings(store: Store) -> Settings:
    values = assumption_table("decastro2013_reduced")["value"]
    chosen = Settings(
        paths=int(values["paths"]),
        hac_hours=int(values["hac_hours"]),
        block_days=int(values["block_days"]),
        draws=int(values["draws"]),
        seed=int(values["seed"]),
        placebo_training_share=float(values["placebo_training_share"]),
    )
    simulated = is_simulated(store)
    return replace(chosen, paths=DEMO_PATHS, draws=DEMO_DRAWS) if simulated else chosen
