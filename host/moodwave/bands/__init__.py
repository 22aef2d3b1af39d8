"""The five EEG bands of one recording, for `moodwave bands`."""
