"""One thin entry point a stage. Each takes a task and yields the rows of its table."""
