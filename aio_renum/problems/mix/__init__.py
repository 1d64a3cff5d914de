"""The solutions of several problems in one stream."""
