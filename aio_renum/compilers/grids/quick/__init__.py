"""The quick compiler. Every choice in it is part of the order, so each limit is a constant."""
