"""What is done off the vehicle: with logs, recordings and models of the trucks."""
