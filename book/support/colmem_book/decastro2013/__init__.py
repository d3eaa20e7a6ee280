"""De Castro, Oren and Riascos (2013), the regulator's evaluation of the 2009 reform."""
