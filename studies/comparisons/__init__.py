"""Gas-aware commitment beside current practice."""
