"""From plain data to layouts and problems, with every check of their meaning."""
