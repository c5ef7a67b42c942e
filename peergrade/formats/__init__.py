"""Bytes in, plain frozen records out, and back. Nothing here touches the database."""
