"""Analysis plans, their tables, and the statistics of results over time."""
