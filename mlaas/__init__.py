"""Array synthesis from a project file."""
