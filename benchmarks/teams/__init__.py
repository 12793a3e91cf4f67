"""What a team gains over one run, and what its epochs cost."""
