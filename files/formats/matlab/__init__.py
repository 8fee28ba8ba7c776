"""The MATLAB data files in which MATPOWER and matgas are written. They are read, never run."""
