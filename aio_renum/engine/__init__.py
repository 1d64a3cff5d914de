"""What every kind of problem is built from: the compiled form, nesting, diagrams and the budget."""
