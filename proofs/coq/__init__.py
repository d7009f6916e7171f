"""The paper as theorems in Coq. ``Statements.v`` holds every definition and every claim."""
