"""The follower and the gas subproblem, and the columns of the master that they cut."""
