"""The layouts that a project allows, as something to search in."""
