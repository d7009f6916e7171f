"""The ways to run or print a program."""
