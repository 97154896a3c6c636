"""What this package keeps in `doc.user_data`, and the extensions that show it."""
