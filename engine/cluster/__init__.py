"""Running iterations on a Dask cluster. What crosses the network is our own archives, and no classes."""
