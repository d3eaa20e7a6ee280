"""McRae and Wolak (2020), Market power and incentive-based capacity payment mechanisms."""
