"""Finds a model car's figures from one short drive towards a wall."""
