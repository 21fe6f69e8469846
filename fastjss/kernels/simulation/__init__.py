"""Plans replayed through random breakdowns, and the search for robust ones."""
