"""Tables as people keep them: sheets, their cells, and profiles over hours."""
