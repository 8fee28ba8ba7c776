"""The branch and bound that proves how much the plants can burn within a cap."""
