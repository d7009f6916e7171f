"""The branch-free programs, each written once over values that a back end supplies."""
