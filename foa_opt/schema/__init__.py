"""The data that every method shares. Needs numpy only."""
