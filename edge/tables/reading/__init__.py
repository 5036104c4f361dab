"""Finding the table in a sheet, and what its titles and headings say of it."""
