"""The subcommands of `moodwave`, a module each."""
