"""What every kind of problem is built from: the compiled form, diagrams, views and the budget."""
