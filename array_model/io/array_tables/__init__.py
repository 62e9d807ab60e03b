"""What the columns of a table of positions, weights or mask bounds mean."""
