"""Sizes past which input is refused at once. All lie well above real use."""

MAX_FILE_BYTES = 64_000_000
MAX_CELL_TABLE_BYTES = 8_000_000_000  # it is streamed
MAX_SCENARIO_BYTES = 8_000_000
MAX_NESTING = 32
MAX_VALUES = 1_000_000  # in one YAML document, with aliases expanded
MAX_TARGETS = 2_000
MAX_SORTIES = 300  # for the data's sake; targets may need more
MAX_STATIONS = 200
MAX_STRUCTURES = 5_000  # beside the targets' and the stations'
MAX_ZONES = 200
MAX_ZONE_VERTICES = 5_000  # over all zones
MAX_RATE_SAMPLES = 100_000
MAX_TERRAIN_CELLS = 1_000_000  # of a site's window; finer cells are joined
MAX_NAME_LENGTH = 200
MAX_DISTANCE_M = 200_000.0  # from the origin, along x or y
MAX_HEIGHT_M = 10_000.0
MAX_ZONE_HEIGHT_M = 100_000.0
MAX_BITS = 1e15
MAX_MISSION_S = 1_000_000.0  # 11.6 days
