"""One plan as people and programs get it: printed, on a page, and exported."""
