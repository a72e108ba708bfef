"""What `import vrcg` offers. Bad input raises `InputError`, with the message that the commands would print."""
