"""Cuts that hold the master to the dispatch that the follower would choose."""
