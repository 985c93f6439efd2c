"""From a schedule to the flights through an FCA: airports, legs, regional carriers and geometry. Reads no files."""
