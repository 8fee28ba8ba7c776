"""Ways to find valid schedules. Nothing here but price preprocessing ever reaches the bound."""
