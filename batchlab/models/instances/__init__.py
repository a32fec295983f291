"""Where instances come from: seeded draws and files."""
