"""Result folders and the files in them: written whole or not at all, and safe to open."""
