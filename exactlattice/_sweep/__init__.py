"""The sweep of one block: the closest points of every glue class, in integers."""
