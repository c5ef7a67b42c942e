"""Reading and writing files, as plain frozen records. Nothing here touches the database."""
