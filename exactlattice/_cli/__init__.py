"""The command line. ``flags`` declares it; each command is loaded only when it runs."""
