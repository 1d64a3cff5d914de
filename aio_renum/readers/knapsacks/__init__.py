"""Files of knapsacks."""
