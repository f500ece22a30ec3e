"""The harness behind compare.py."""
