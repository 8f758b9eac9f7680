"""A summary as text, HTML, LaTeX and CSV."""
