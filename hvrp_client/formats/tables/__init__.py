"""CSV, TSV and xlsx files as rows of cells, whatever they hold."""
