"""The calculation: rounding, composition, density, calorific value and energy, by contract."""
