"""What becomes of a schedule when a component fails."""
