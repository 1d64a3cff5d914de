"""From rows to what users see: views, columns and batches."""
