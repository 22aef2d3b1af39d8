"""The binding to the C engine in csrc/. Nothing outside this package touches C."""
