"""The FAA's own formats: ADL text, TFMData, substitution packets and slot lists."""
