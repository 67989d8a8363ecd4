"""Cheapest connected subgraphs by reductions, dual ascent and branching, without an LP."""
