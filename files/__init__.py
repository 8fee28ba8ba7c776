"""Reading and writing cases and commitments, and importing the files of other tools."""
