"""A package, so that its tests can share one deployment that ends with them."""
