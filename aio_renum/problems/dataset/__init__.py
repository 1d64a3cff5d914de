"""Tables of test data, some of whose columns never repeat a value."""
