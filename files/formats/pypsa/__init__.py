"""The tables of a PyPSA network, from a folder of CSV files, a netCDF file or a `pypsa.Network`."""
