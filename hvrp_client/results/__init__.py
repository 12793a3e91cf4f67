"""The results folder: a journal of records goes in, and the files that people read come out."""
