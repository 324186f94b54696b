"""Parameter files: sheets, TOML, JSON and the SPSA lines of chess engine tuners."""
