"""The reduced form of de Castro, Oren and Riascos (2013), §5: prices, and output on markups."""
