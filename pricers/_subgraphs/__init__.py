"""Connected subgraphs within windows of weight, by branch-and-bound on dual ascent."""
