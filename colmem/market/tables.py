"""Every table that a store can hold."""

from collections.abc import Container, Mapping
from types import MappingProxyType

from colmem.errors import InputError
from colmem.market.schema import Blank, Column, Table

TIME = Column("time", "datetime64[us]", "", "Start of the hour, local time")
DATE = Column("date", "datetime64[us]", "", "Day")
MONTH = Column("month", "datetime64[us]", "", "First day of the month")
PLANT = Column("plant", "str", "", "Plant code")
AGENT = Column("agent", "str", "", "Agent code: generators end in G, retailers in C")
TECHNOLOGY = Column("technology", "str", "", "hydro, thermal, cogeneration, wind or solar")
CENTRAL = Column("centrally_dispatched", "bool", "", "Whether XM dispatches the plant")
RESERVOIR = Column("reservoir", "str", "", "Reservoir, as XM names it")


def _text(name: str, description: str) -> Column:
    return Column(name, "str", "", description, "optional")


def _price(name: str, description: str, blank: Blank = "hole") -> Column:
    return Column(name, "float64", "COP/kWh", description, blank, 0, 20_000)


def _power(name: str, description: str, blank: Blank = "hole") -> Column:
    return Column(name, "float64", "MW", description, blank, 0, 20_000)


def _hourly_energy(name: str, description: str, blank: Blank = "zero") -> Column:
    return Column(name, "float64", "MWh", description, blank, 0, 100_000)


def _daily_energy(name: str, description: str, blank: Blank = "hole") -> Column:
    return Column(name, "float64", "MWh", description, blank, 0, 2_000_000)


def _number(name: str, unit: str, description: str, low: float | None = 0) -> Column:
    return Column(name, "float64", unit, description, "hole", low)


def _hours(name: str, description: str, most: int) -> Column:
    return Column(name, "Int64", "h", description, "optional", 0, most)


def _table(
    name: str, description: str, key: list[Column], *values: Column, sparse: bool = False
) -> Table:
    return Table(name, description, (*key, *values), tuple(c.name for c in key), sparse=sparse)


REGION = _text("region", "Hydrological region")
FUEL = _text("fuel", "Default fuel, such as water, gas, coal, fuel_oil, diesel or jet")
BURNED = Column("fuel", "str", "", "Fuel, such as gas, coal, fuel_oil, diesel or jet")
FUEL_PRICE = Column(
    "price_usd_mbtu", "float64", "USD/MBTU", "Nominal price, with transport", "refused", 0, 200
)

_PLANT_MW: tuple[Blank, float, float] = ("optional", 0, 3000)
_RAMP_MW: tuple[Blank, float, float] = ("optional", 0.1, 10_000)

_ALL = [
    _table(
        "spot_price",
        "The national spot price, which includes the uplift from 2009-08-01",
        [TIME],
        _price("spot_price_cop_kwh", "Spot price"),
    ),
    _table(
        "bids",
        "Each plant's daily bid",
        [DATE, PLANT],
        _text("agent", "Code of the agent that bid"),
        _price("ideal_bid_cop_kwh", "Bid in the ideal dispatch, which sets the spot price"),
        _price("dispatch_bid_cop_kwh", "Bid in the operating dispatch"),
        _price("declared_bid_cop_kwh", "Bid as the agent declared it"),
    ),
    _table(
        "capacity",
        "Each plant's net effective capacity, agent, technology and fuel, by day",
        [DATE, PLANT],
        AGENT,
        TECHNOLOGY,
        FUEL,
        CENTRAL,
        _power("capacity_mw", "Net effective capacity"),
    ),
    _table(
        "declared_availability",
        "The availability that each plant declared the day before",
        [TIME, PLANT],
        _power("declared_availability_mw", "Declared availability"),
    ),
    _table(
        "real_availability",
        "The availability that each plant had",
        [TIME, PLANT],
        _power("real_availability_mw", "Real availability"),
    ),
    _table(
        "commercial_availability",
        "The availability that XM settles on: the declared one, revised for the day's events",
        [TIME, PLANT],
        _power("commercial_availability_mw", "Commercial availability"),
    ),
    _table(
        "agc",
        "Frequency regulation by plant; a plant with no row gave none",
        [TIME, PLANT],
        _power("agc_mw", "Capacity held for automatic generation control", "zero"),
    ),
    _table(
        "ideal_generation_by_technology",
        "The ideal dispatch by technology, with exports and small plants",
        [TIME, TECHNOLOGY],
        _hourly_energy("ideal_generation_mwh", "Ideal generation", "hole"),
    ),
    _table(
        "ideal_generation",
        "The ideal dispatch by plant, which ignores the network",
        [TIME, PLANT],
        _hourly_energy("ideal_generation_mwh", "Ideal generation"),
    ),
    _table(
        "real_generation",
        "Metered generation by plant",
        [TIME, PLANT],
        _hourly_energy("real_generation_mwh", "Real generation"),
    ),
    _table(
        "daily_demand",
        "The national system's daily energy balance",
        [DATE],
        _daily_energy("demand_mwh", "Demand"),
        _daily_energy("generation_mwh", "Generation"),
        _daily_energy("unserved_mwh", "Demand not served", "zero"),
        _daily_energy("exports_mwh", "Exports", "zero"),
        _daily_energy("imports_mwh", "Imports", "zero"),
    ),
    _table(
        "contract_sales",
        "Energy that each agent sold under contract",
        [TIME, AGENT],
        _hourly_energy("contract_sales_mwh", "Contract sales"),
    ),
    _table(
        "contract_purchases",
        "Energy that each agent bought under contract",
        [TIME, AGENT],
        _hourly_energy("contract_purchases_mwh", "Contract purchases"),
    ),
    _table(
        "net_contracts",
        "Your own net forward positions: sales less purchases, plus retail load not bought ahead",
        [TIME, AGENT],
        Column("net_contracts_mwh", "float64", "MWh", "Net position", "hole", -100_000, 100_000),
    ),
    _table(
        "firm_energy",
        "Each plant's firm-energy obligation under the reliability charge",
        [DATE, PLANT],
        _daily_energy("firm_energy_mwh", "The day's obligation"),
    ),
    _table(
        "monthly_prices",
        "The scarcity price, the levies in each bid and mean contract prices",
        [MONTH],
        _price("scarcity_price_cop_kwh", "Scarcity price, from December 2006"),
        _price("cere_cop_kwh", "CERE: real equivalent cost of the capacity or reliability charge"),
        _price("cee_cop_kwh", "CEE: the forecast of CERE that bids include"),
        _price("fazni_cop_kwh", "FAZNI: levy for areas off the grid"),
        _price("mc_cop_kwh", "MC: the contract price index of the regulated tariff"),
        _price("contract_price_cop_kwh", "Mean price of all contracts"),
        _price("regulated_contract_price_cop_kwh", "Mean price, regulated market"),
        _price("unregulated_contract_price_cop_kwh", "Mean price, unregulated market"),
    ),
    _table(
        "inflows",
        "Daily inflows by river",
        [DATE, Column("river", "str", "", "River, as XM names it")],
        REGION,
        _number("inflow_m3_s", "m3/s", "Mean flow"),
        _daily_energy("inflow_mwh", "Inflow as energy"),
        _number("share_of_mean", "fraction", "Inflow over its historical mean"),
    ),
    _table(
        "reservoirs",
        "Daily storage by reservoir",
        [DATE, RESERVOIR],
        REGION,
        # Useful storage is negative when the level is below the technical minimum.
        _number("useful_volume_mm3", "million m3", "Water above the technical minimum", None),
        _number("useful_energy_mwh", "MWh", "Useful volume as energy", None),
        _number("useful_share", "fraction", "Useful volume over useful capacity", None),
        _number("volume_mm3", "million m3", "All the water stored"),
        _number("energy_mwh", "MWh", "Volume as energy"),
        _number("share", "fraction", "Volume over capacity"),
    ),
    _table(
        "spill",
        "Daily spill by reservoir; a reservoir with no row spilled none",
        [DATE, RESERVOIR],
        REGION,
        _number("spill_thousand_m3", "thousand m3", "Water spilled"),
        _daily_energy("spill_mwh", "Spill as energy"),
        sparse=True,
    ),
    _table(
        "plants",
        "XM's list of plants, as it stood on the day that it was saved",
        [PLANT],
        Column("name", "str", "", "Name in the list"),
        _text("sic_code", "Code in the list"),
        TECHNOLOGY,
        FUEL,
        CENTRAL,
        _power("capacity_mw", "Net effective capacity"),
        Column("conversion_factor", "float64", "", "XM's conversion factor", "optional"),
        Column("commissioned", "datetime64[us]", "", "First day of operation", "optional"),
        _text("company", "Company that represents the plant"),
        _text("municipality", "Municipality"),
        _text("department", "Department"),
        _text("status", "Operating, on test or inactive, in XM's words"),
        _text("classification", "Run of river, combined cycle and so on, in XM's words"),
    ),
    _table(
        "offers",
        "From the daily offer files: each plant's bid, configuration and fuel",
        [DATE, PLANT],
        _price("bid_cop_kwh", "Initial bid", "optional"),
        Column("configuration", "Int64", "", "Configuration in force", "optional", 0),
        _text("fuel", "Fuel declared for the day"),
    ),
    _table(
        "startup_prices",
        "From the daily offer files: the price of a start and stop, by configuration",
        [DATE, PLANT, Column("configuration", "Int64", "", "Configuration", low=0)],
        _number("startup_cop", "COP", "Start-up price"),
        _number("startup_usd", "USD", "Start-up price"),
    ),
    _table(
        "offer_plant_hours",
        "From the daily offer files: hourly declarations by plant",
        [TIME, PLANT],
        _power("minimum_output_mw", "Obligatory minimum output", "optional"),
        _power("agc_offer_mw", "Regulation offered", "optional"),
    ),
    _table(
        "offer_unit_hours",
        "From the daily offer files: hourly declarations by generating unit",
        [TIME, Column("unit", "str", "", "Unit, as the file names it; a plant may have several")],
        _power("availability_mw", "Availability declared", "optional"),
        _power("agc_offer_mw", "Regulation offered", "optional"),
        _power("test_mw", "Output under test", "optional"),
    ),
    _table(
        "exchange_rate",
        "The representative market exchange rate (TRM), for every calendar day",
        [DATE],
        Column("cop_per_usd", "float64", "COP/USD", "Pesos to the dollar", "hole", 100, 100_000),
    ),
    _table(
        "producer_prices",
        "Colombia's producer price index (IPP), by activity",
        [MONTH],
        _number("producer_price_index", "index", "All activities"),
        _number("agriculture_index", "index", "Agriculture, forestry and fishing"),
        _number("mining_index", "index", "Mining and quarrying"),
        _number("manufacturing_index", "index", "Manufacturing"),
    ),
    _table(
        "oni",
        "NOAA's Oceanic Niño Index, dated by the middle month of its three",
        [MONTH],
        Column("oni_c", "float64", "°C", "Sea surface temperature anomaly", "hole", -10, 10),
    ),
    _table(
        "fuel_benchmarks",
        "World Bank and US EIA fuel prices; a monthly series is dated on the first of the month",
        [DATE, Column("series", "str", "", "Such as coal_colombian or residual_fuel_oil_us")],
        Column("price_usd", "float64", "USD/unit", "Nominal price"),
        Column("unit", "str", "", "barrel, gallon, tonne or mmbtu"),
        sparse=True,
    ),
    _table(
        "fuel_prices",
        "Your own delivered prices by fuel. Each holds until the next: up to 184 days, or a year",
        [DATE, BURNED],
        FUEL_PRICE,
        sparse=True,
    ),
    _table(
        "plant_fuel_prices",
        "Your own delivered prices by plant and fuel, which replace those of fuel_prices",
        [DATE, PLANT, BURNED],
        FUEL_PRICE,
        sparse=True,
    ),
    _table(
        "heat_rates",
        "Your own heat rates and operating costs, by plant and fuel",
        [PLANT, BURNED],
        Column("heat_rate_mbtu_mwh", "float64", "MBTU/MWh", "Heat rate", "refused", 3, 50),
        Column(
            "vom_usd_mwh",
            "float64",
            "USD/MWh",
            "Variable operation and maintenance",
            "optional",
            0,
            200,
        ),
    ),
    _table(
        "unit_parameters",
        "Your own technical limits by plant; a blank keeps the assumed value",
        [PLANT],
        Column("min_mw", "float64", "MW", "Minimum output; for hydro, in every hour", *_PLANT_MW),
        _hours("min_up_h", "Minimum time on", 744),
        _hours("min_down_h", "Minimum time off", 744),
        Column("ramp_up_mw_h", "float64", "MW/h", "Largest rise in an hour", *_RAMP_MW),
        Column("ramp_down_mw_h", "float64", "MW/h", "Largest fall in an hour", *_RAMP_MW),
        _hours("soak_h", "Time from a start to minimum output", 24),
        _hours("desync_h", "Time from minimum output to a stop", 24),
    ),
    _table(
        "marginal_price",
        "The published marginal price (MPO): the spot price without the uplift",
        [TIME],
        _price("marginal_price_cop_kwh", "Highest bid needed for national demand"),
    ),
    _table(
        "uplift",
        "The published uplift on the marginal price",
        [DATE],
        _price("uplift_cop_kwh", "National uplift"),
    ),
    _table(
        "scarcity_prices",
        "The scarcity price by day, and the two that CREG resolution 140 of 2017 added",
        [DATE],
        _price("scarcity_price_cop_kwh", "Scarcity price"),
        _price("activation_price_cop_kwh", "Price that activates the obligations", "optional"),
        _price("marginal_scarcity_price_cop_kwh", "Marginal scarcity price", "optional"),
    ),
    _table(
        "fuel_use",
        "The fuel that each thermal plant reported burning",
        [TIME, PLANT, BURNED],
        Column("fuel_use_mbtu", "float64", "MBTU", "Fuel burned", "zero", 0, 10_000_000),
    ),
    _table(
        "agents",
        "XM's list of agents, as it stood on the day that it was fetched",
        [AGENT],
        Column("name", "str", "", "Name in the list"),
        _text("activity", "Generation, retail and so on, in XM's words"),
        _text("status", "Operating or not, in XM's words"),
        Column("registered", "datetime64[us]", "", "First day of operation", "optional"),
    ),
]

TABLES: Mapping[str, Table] = MappingProxyType({table.name: table for table in _ALL})


def no_such_column(table: Table, name: object) -> str:
    return f"{table.name} has no column {name!r}. Its columns are {', '.join(table.names)}."


def check_required(table: Table, present: Container[str], place: str) -> None:
    if missing := [c.name for c in table.columns if c.required and c.name not in present]:
        raise InputError(f"{place}: {table.name} needs the column {', '.join(missing)}.")


def table_named(name: str) -> Table:
    """The schema of a table whose name a user gave."""
    if not isinstance(name, str) or name not in TABLES:
        raise InputError(f"There is no table {name!r}. The tables are: {', '.join(TABLES)}.")
    return TABLES[name]
