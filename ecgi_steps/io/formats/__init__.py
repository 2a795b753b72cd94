"""One reader per outside format. `detect.read_file` picks among them by content."""
