"""Where and how one run is done: processes, Dask, supervision and compilation."""
