"""`corridor locate`: the request, the search on an engine, its folder, and the answer."""
