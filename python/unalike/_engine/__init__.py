"""Typed classes and functions over the engine."""
