"""Pricing connected subgraphs of bounded weight."""
