"""What a command prints, and the files and the page that ``--out`` writes."""
