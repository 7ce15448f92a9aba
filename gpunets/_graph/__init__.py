"""What an ensemble is made of: its links and their columns, and the table of its nodes."""
