"""The strings that a regular expression matches."""
