"""The checker's own programs, and its own calls of HiGHS and Clarabel."""
