"""From a statement to a diagram or a circuit. Any kind of problem may use any of them."""
