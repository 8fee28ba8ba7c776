"""Each strategy chooses a master, its cut families and its heuristics, and hands them to the loop."""
