"""EDF and BDF as the device needs them: their layout, and reading and writing its own recordings."""
