"""Martin and Riascos (2017): thermal plants' marginal costs, estimated from their bids."""
