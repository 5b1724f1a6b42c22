"""Several laws over the same drives."""
