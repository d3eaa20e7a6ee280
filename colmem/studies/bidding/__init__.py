"""The steps that the chapters on Martin and Riascos (2017) and on Balat et al. share."""
