"""The nodes of an instance, from users' tables and from those written in its file."""
