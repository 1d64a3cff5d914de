"""The words of a user's state machine."""
