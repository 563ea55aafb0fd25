"""Operations in a row, resumable: each step finds what an earlier try left on disk, and goes on from there."""
