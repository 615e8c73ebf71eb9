"""What the designer needs: edits to an experiment file, and what running it would take."""
