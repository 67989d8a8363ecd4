"""What the models vrptw and cvrp share: one is the other without time windows."""
