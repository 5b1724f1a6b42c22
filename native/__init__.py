"""The compiled build: the same source, through mypyc."""
