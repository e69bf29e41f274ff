"""File formats. Each module turns a document into rows of text, or into running text."""
