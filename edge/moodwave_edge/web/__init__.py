"""The live page. It needs the web extra."""
