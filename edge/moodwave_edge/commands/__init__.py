"""The subcommands of `moodwave-edge`."""
