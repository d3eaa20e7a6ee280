"""What the monitor's page says: each measure's title, definition and captions."""

from typing import NamedTuple

from colmem.studies.monitor.screens import BAND

CAUTION = (
    "A screen is no proof of abuse. It shows where a firm could have moved the price, or where "
    "bids and estimated costs part. Scarce water, fuel contracts, outages and errors in the "
    "estimates can each give the same signs in a competitive market."
)
LABELS = {
    "observed": "rests only on the publishers' files",
    "proxy": "rests on something reconstructed or assumed, such as fuel prices or demand",
    "simulated": "rests on an invented market, and says nothing about Colombia",
}


class MeasureText(NamedTuple):
    title: str
    definition: tuple[str, ...]  # paragraphs
    captions: dict[str, str]  # by table


TEXTS = {
    "spot": MeasureText(
        "Spot price and scarcity price",
        (
            "The spot price is the day's mean of the hourly prices, with the uplift. A scarcity "
            "hour is one whose spot price exceeds the month's scarcity price. In those hours "
            "generators owe their firm energy at the scarcity price. From December 2017 this page "
            "takes the activation price as the scarcity price.",
        ),
        {
            "daily": "The daily mean spot price and the month's scarcity price, in COP/kWh. "
            "The CSV also counts each day's scarcity hours."
        },
    ),
    "benchmark": MeasureText(
        "Price against the competitive benchmark",
        (
            "The benchmark is the price if every plant had bid its cost, with the same "
            "availability and demand. Each day is cleared by unit commitment with the fast "
            "engine, before the reform too. The model on bids clears the actual bids under the "
            "rule then in force: its distance from the spot price is the model's own error. "
            "Prices are plain means of hours, with the uplift.",
            "Water has no observed cost. The benchmark values it at the plant's own bid, capped "
            "by the cost of the dearest thermal plant running (de Castro et al. 2013). The "
            "bid-capped benchmark caps it by that plant's bid instead (Camelo et al. 2018).",
            "Neither looks ahead, and neither limits the water used. In a drought, water can be "
            "worth more than any thermal plant's cost, since it guards against rationing. The "
            "benchmark is then too low, and its gap counts prudent saving as markup. The "
            "bid-capped benchmark takes in any markup in thermal bids, and both take a hydro bid "
            "below the cap as competitive. The two are not bounds.",
        ),
        {
            "daily": "The daily mean spot price, the model's price on the actual bids, and the "
            "two competitive benchmarks, in COP/kWh.",
            "months": "The mean spot price, the model's price on the actual bids and the two "
            "benchmarks by month, in COP/kWh, with the spot price's excess over the first "
            "benchmark in %.",
        },
    ),
    "markups": MeasureText(
        "Markups by firm",
        (
            "The markup is the bid less the cost, and its percentage is of the bid (the Lerner "
            "index). Means are weighted by availability, so they include offers that never ran. "
            "Thermal cost is fuel, operation and levies, with no start-ups. Where the store has no "
            "fuel prices they are proxies, which miss a plant's own contracts and a "
            "shortage of gas. A plant costed on gas while it burns diesel shows a false markup.",
            "Hydro cost is the benchmark's value of water. A hydro markup is therefore never "
            "negative, and measures only how far bids exceed the dearest running thermal cost. "
            "A plant that bids high to save water shows a large one.",
        ),
        {
            "firms": "Each firm's mean bid, estimated cost and markup by technology, in COP/kWh, "
            "with its mean availability in MW and the markup in % of the bid."
        },
    ),
    "concentration": MeasureText(
        "Concentration",
        (
            "The Herfindahl-Hirschman index (HHI) is the sum of the firms' squared percentage "
            "shares: 10,000 for a monopoly and 1,000 for ten equal firms. It is taken each hour, "
            "over the capacity and over the availability of the plants that bid: commercial where "
            "the store has it, and otherwise declared. A firm "
            "is a known group of agents, or else one agent's code. Other ties of ownership are "
            "missed, so concentration may be understated.",
        ),
        {
            "daily": "The daily mean Herfindahl-Hirschman index of firms' capacity and "
            "availability, on a scale up to 10,000.",
            "firms": "Each firm's mean capacity in MW, and its shares of capacity and "
            "availability in %.",
        },
    ),
    "pivotal": MeasureText(
        "Pivotal hours and the residual supply index",
        (
            "A firm's residual supply index (RSI) is its rivals' availability over demand. Below "
            "1 the firm is pivotal: demand cannot be met without it. Demand is ideal generation "
            "less exports and the estimated output of plants that do not bid. Availability "
            "ignores how much water is stored, so in a drought the index overstates what rivals "
            "could sustain.",
        ),
        {
            "daily": "Each day's lowest residual supply index, over hours and firms: rivals' "
            "availability as a multiple of demand. Below 1, some firm is pivotal.",
            "firms": "Each firm's pivotal hours, as a count and in % of all hours, and its mean "
            "and lowest residual supply index.",
        },
    ),
    "contracts": MeasureText(
        "Pivotal hours net of contracts",
        (
            "The same index, with the firm's net forward sales, up to its availability, added to "
            "its rivals' supply: it gains nothing from a higher price on what it has already sold. "
            "Unless the store has net_contracts, these are sales less purchases, which miss any "
            "retail load that the firm has not bought ahead. From May 2015 to April 2016, Emgesa, "
            "EPM and Isagen have the monthly means read from Fig. 11 of McRae and Wolak (2020). "
            "Firm-energy obligations are not counted.",
        ),
        {
            "daily": "Each day's lowest residual supply index net of contracts, over hours and "
            "firms, as a multiple of demand. Below 1, some firm is pivotal.",
            "firms": "Each firm's pivotal hours net of contracts, as a count and in % of all "
            "hours, and its mean and lowest net residual supply index.",
        },
    ),
    "scarcity": MeasureText(
        "Hours in which a firm could trigger scarcity",
        (
            "Rivals' bids and the day's uplift are held as they were (McRae and Wolak 2020). A "
            "firm has a choice if the price would exceed the scarcity price when it withholds, "
            "but not when it offers all it has at a low bid. Scarcity is forced on it if the "
            "price would exceed that price either way. "
            "This is ability, and says nothing of whether the firm would gain. Start-ups and "
            "limits on water are ignored.",
        ),
        {
            "daily": "Hours a day in which at least one firm could choose whether the price "
            "passed the scarcity price, and in which at least one could not have prevented it.",
            "firms": "Each firm's hours with a choice over scarcity, and with scarcity forced on "
            "it, as counts and in % of hours. They show ability, not conduct.",
        },
    ),
    "bunching": MeasureText(
        "Bids bunched under the scarcity price",
        (
            f"A bid is just under the scarcity price if it equals it or is less than {BAND:.0%} "
            f"below, and just over if it is at most {BAND:.0%} above. Each available plant counts "
            "once a day, without the uplift. Avoiding scarcity is only one possible reason for "
            "more bids under than over. Bids thin out as the price rises, costs may lie near "
            "that price, and a bid repeated for weeks is one decision. The counts are not a test.",
        ),
        {
            "bands": "The number of plants' daily bids by their ratio to the scarcity price, up "
            "to twice that price.",
            "firms": f"Each firm's number of daily bids: in all, and within {BAND:.0%} under and "
            "over the scarcity price.",
        },
    ),
    "uplift": MeasureText(
        "Uplift by plant",
        (
            "The uplift is a charge on demand. It pays thermal plants the shortfall of their "
            "income against their bids and start-ups, and a reconciliation price on inflexible "
            "output. The payments here come from a replay with the fast engine and assumed unit "
            "limits: they are not what any plant received. The replay has one block, of fitted "
            "size, for output that ran out of merit. It cannot be traced to plants, so it has a "
            "row of its own, often the largest.",
            "The recovered uplift is the part of the spot price above the marginal bid, on days "
            "when that can be told. Its distance from the replayed uplift shows how far to trust "
            "the table.",
        ),
        {
            "daily": "The daily uplift in COP/kWh, as replayed and as recovered from the spot "
            "price.",
            "plants": "The uplift that the replay pays each plant, in million COP and in % of the "
            "total, with its last owner. These are a model's payments, not XM's.",
        },
    ),
}
