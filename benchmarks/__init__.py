"""Benchmark suites: `bnp bench`. docs/benchmarking.md describes their files."""
