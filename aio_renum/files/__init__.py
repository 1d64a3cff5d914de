"""Files as people save them: encodings, compression and tables."""
