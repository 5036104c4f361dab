"""The site file and the ship files that it names, validated as a whole."""
