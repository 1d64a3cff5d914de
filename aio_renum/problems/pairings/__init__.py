"""The ways to put some items in pairs."""
