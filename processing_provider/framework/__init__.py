"""What every algorithm stands on: the base class and its job, parameters, CRS, safe outputs and downloads."""
