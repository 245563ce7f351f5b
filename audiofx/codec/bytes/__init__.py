"""Files as bytes: access to them, their chunks, and the account of what they hold."""
