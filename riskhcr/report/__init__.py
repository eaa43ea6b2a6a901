"""Present results: figures, and the HTML, PDF and Excel writers."""
