"""A trained model: what it holds, its file, its self-test, its compiled code and the device's store of it."""
