"""Our trucks among SUMO's drivers."""
