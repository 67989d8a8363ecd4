"""Resource-constrained shortest paths by labelling. docs/labelling.md is the guide."""
