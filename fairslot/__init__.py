"""Fair rationing of airspace entry slots."""
