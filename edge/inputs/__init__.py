"""Reading what people type and save: text, numbers, TOML and JSON, with clear errors."""
