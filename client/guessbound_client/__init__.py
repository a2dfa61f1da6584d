"""The guessbound client, for authentication servers."""
