"""The command line. ``main`` declares it; each command is loaded only when it runs."""
