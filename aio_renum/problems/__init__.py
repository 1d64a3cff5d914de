"""The built-in problems, and the kernels that they share."""
