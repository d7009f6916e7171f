"""Arrays of queries: each row goes to the narrowest path that can decide it exactly."""
