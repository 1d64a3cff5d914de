"""The quick compiler. Every choice in it decides orders, so each limit is a constant."""
