"""rosbag2 through `rosbags`, at metadata version 8, which Humble and Jazzy both open."""

BAG_FORMATS = ("sqlite3", "mcap")  # rosbag2's own names; the first is the default
