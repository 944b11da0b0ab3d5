"""Matplotlib drawings of plain frames and arrays. Imported only when something is plotted."""
