"""A seeded, plainly synthetic study with planted faults."""
