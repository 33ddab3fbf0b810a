"""Stage 1, embedding space: the structures V, H and Q_s, and the Casimir acting on them."""
