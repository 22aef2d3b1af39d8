"""The device runtime. Its public interface is the `moodwave-edge` command; the modules are internal."""

__version__ = "0.1.0"
