"""Users' own lists of targets, stations, zones and measured rates, one module a format."""
