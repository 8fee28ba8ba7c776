"""Cuts on the steps in which gas prices rise."""
