"""What headsets say on the wire. The sources, the log readers and the host's emulators share these."""
