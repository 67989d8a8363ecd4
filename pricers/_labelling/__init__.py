"""Resource-constrained shortest paths by labelling. docs/routing-pricer.md is the guide."""
