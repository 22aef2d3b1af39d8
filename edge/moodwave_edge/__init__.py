"""The device runtime. Its public interface is the `moodwave-edge` command; the modules are internal."""

__version__ = "0.1.0"
__path__.append(f"{__path__[0]}/compat")  # where modules that have moved are still found
