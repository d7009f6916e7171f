"""The second stage of reading: a role for each row and column, whatever the format was."""
