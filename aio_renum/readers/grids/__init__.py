"""Files of grids: axes in JSON, TOML or YAML, and PICT models."""
