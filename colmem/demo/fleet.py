"""The demo's invented firms and plants, with the parameters that a real market keeps private."""

import pandas as pd

_COLUMNS = [
    "plant",
    "agent",
    "technology",
    "fuel",
    "role",
    "capacity_mw",
    "min_mw",
    "cost_factor",
    "markup",
    "startup_usd",
    "min_up_h",
    "min_down_h",
]
# cost_factor is the heat rate in MBTU/MWh if thermal, or a multiple of the value of water.
_PLANTS = [
    ("DEMO_LAGUNA", "AZUG", "hydro", "water", "bidder", 520, 20, 0.70, 0.15, 0, 1, 1),
    ("DEMO_CUMBRE", "AZUG", "hydro", "water", "bidder", 340, 0, 1.15, 0.25, 0, 1, 1),
    ("DEMO_SELVA", "VERG", "hydro", "water", "bidder", 420, 0, 0.90, 0.15, 0, 1, 1),
    ("DEMO_CASCADA", "VERG", "hydro", "water", "bidder", 260, 15, 1.40, 0.20, 0, 1, 1),
    ("DEMO_NEVADO", "ROJG", "hydro", "water", "bidder", 300, 0, 1.00, 0.10, 0, 1, 1),
    ("DEMO_CARBON", "ROJG", "thermal", "coal", "bidder", 150, 70, 10.00, 0.08, 35000, 18, 12),
    ("DEMO_CICLO", "AZUG", "thermal", "gas", "bidder", 260, 90, 7.30, 0.20, 25000, 6, 4),
    ("DEMO_COSTA", "GRIG", "thermal", "gas", "bidder", 160, 50, 9.80, 0.12, 15000, 4, 3),
    ("DEMO_PUNTA", "GRIG", "thermal", "diesel", "bidder", 180, 40, 10.50, 0.10, 9000, 1, 1),
    ("DEMO_ARROYO", "VERG", "hydro", "water", "run_of_river", 40, 0, 0.00, 0.00, 0, 1, 1),
    ("DEMO_MOLINO", "GRIG", "hydro", "water", "small", 90, 0, 0.00, 0.00, 0, 1, 1),
    ("DEMO_INGENIO", "GRIG", "cogeneration", "bagasse", "small", 15, 0, 0.00, 0.00, 0, 1, 1),
]

FLEET = pd.DataFrame(_PLANTS, columns=_COLUMNS).set_index("plant")
BIDDERS = FLEET.query("role == 'bidder'")
THERMAL = BIDDERS.query("technology == 'thermal'")
HYDRO = BIDDERS.query("technology == 'hydro'")
REGULATOR, AGC_MW = "DEMO_SELVA", 45.0
