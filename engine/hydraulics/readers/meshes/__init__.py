"""Floods on any mesh, read through MDAL or from netCDF."""
