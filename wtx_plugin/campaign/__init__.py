"""From the config to runs: files, channels, wind speeds and bins."""
