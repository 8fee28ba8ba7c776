"""A commitment as people and other tools write one: which units are on in which hours."""
