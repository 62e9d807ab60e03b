"""The way in from AEDT's own scripting console, which runs IronPython 2.7 and so can only start us."""
