"""CSV files and spreadsheets: their headings, values and dates."""
