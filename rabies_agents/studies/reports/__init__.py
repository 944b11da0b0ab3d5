"""What the reports of studies share. Each is one HTML file, for a reader who is not a modeller."""
