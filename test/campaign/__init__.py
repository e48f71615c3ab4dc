"""Seeded flights on random sites, with random faults, judged from the simulator's true state."""
