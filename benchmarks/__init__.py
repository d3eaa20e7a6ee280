"""Time, cost and memory of the dispatch engines. Run `python -m benchmarks --store DIR`."""
