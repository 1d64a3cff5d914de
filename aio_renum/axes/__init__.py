"""The values that an axis or a column may have: listed, or lazy as ranges and steps are."""
