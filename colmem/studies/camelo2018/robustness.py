"""Names of Camelo et al.'s alternatives that other chapters read or reuse."""

BASE = "Base"
CHEAP_FUEL = "Cheap gas and coal, no transport"
FUEL = ("gas.price_multiplier", "gas.transport_usd_mbtu", "coal.price_multiplier")
