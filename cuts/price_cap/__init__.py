"""Cuts that keep the master's burn from lifting a gas price past a cap."""
