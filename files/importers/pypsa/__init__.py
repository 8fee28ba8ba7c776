"""A PyPSA network as a case, and a result as that network's own."""
