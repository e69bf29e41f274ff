"""What a project remembers, as plain text files. docs/formats.md describes them."""
