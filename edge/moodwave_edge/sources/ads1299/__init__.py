"""The ADS1299 over SPI: its protocol, its link and its source.

The link is a process of its own, `acquire`, which reads each chip through `driver` and `linux`. Those three and
`protocol` do not import NumPy, so that the process stays small.
"""
