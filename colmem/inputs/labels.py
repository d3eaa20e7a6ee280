"""How far a result can be trusted: the weakest label among its inputs."""

from colmem.market import Store
from colmem.market.schema import LABELS


def input_label(store: Store, *tables: str, assumed: bool = False) -> str:
    """The weakest label among the tables, or all tables. Any assumption makes it a proxy."""
    labels = {store.label(table) for table in tables or store.tables if table in store}
    labels.add("proxy" if assumed else "observed")
    return max(labels, key=LABELS.index)


def is_simulated(store: Store) -> bool:
    return input_label(store) == "simulated"
