"""The relaxed follower, solved afresh on the checker's rows, for the tests to price commitments with."""
