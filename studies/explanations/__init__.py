"""Why a gas plant is passed over, from counterfactual solves."""
