"""De Castro, Oren and Riascos (2013), §5: the econometric evaluation."""
