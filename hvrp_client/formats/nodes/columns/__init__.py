"""What the columns of a table of nodes hold, judged by their headings and their cells."""
